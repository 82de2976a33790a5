// Carries out a batch in slices, between verdicts. A part that is asked for before its slice has its turn there and
// then, so from the deciding commit on, every rule sees the whole command as done.

import { Refusal } from '../../domain/refusal.js';
import { type Batch, idWithin, type PartWork, type Work, worked } from '../../domain/tracking/batch.js';
import { TURN_MS } from '../base/clock.js';
import { newId } from '../base/ids.js';
import type { Log } from '../base/log.js';
import { CREATING } from '../store/meta.js';
import type { Store } from '../store/store.js';
import type { Act } from './act.js';
import { storeChange } from './changes.js';
import { sendOn } from './hand-over.js';

/** More parts or rows than this make a batch. */
export const MOST_AT_ONCE = 200;
const CREATED_TOGETHER = 20;
const RETRY_MS = 1000;

type Creation = Work & { op: 'create' };

const authorOf = ({ now, userId, clockTrusted, credential }: Act): Batch['by'] => ({
  now,
  userId,
  clockTrusted,
  credential,
});

interface Pending {
  batch: Batch;
  serialIds: readonly string[];
  places?: Map<string, number>;
  /** The first place that no slice has reached. */
  next: number;
}

export class Batches {
  readonly #store: Store;
  readonly #cell: Act['cell'];
  readonly #log: Log;
  readonly #runStaged: (command: object, act: Act) => void;
  readonly #settling = new Set<string>();
  #pending: Pending | undefined;
  #running: Promise<void> | undefined;

  /** Goes on with a batch that a stop had cut short. */
  constructor(
    { store, log }: { store: Store; log: Log },
    cell: Act['cell'],
    runStaged: (command: object, act: Act) => void,
  ) {
    this.#store = store;
    this.#cell = cell;
    this.#log = log;
    this.#runStaged = runStaged;
    const batch: Batch | null = store.batches.rows(0, 1)[0]?.record ?? JSON.parse(store.meta.text(CREATING) ?? 'null');
    if (batch) this.#pending = { batch, serialIds: batch.serialIds ?? this.#listedFor(batch), next: 0 };
    store.serials.onUse((id) => this.#settle(id));
    this.#goOn();
  }

  get isPending(): boolean {
    return this.#pending !== undefined;
  }

  /** Inside a transaction, while none is pending. `areHeld` says that the parts are all those of the work's hold. */
  begin(act: Act, id: string, work: PartWork | { op: 'import' }, serialIds: string[], areHeld = false): void {
    const { audit, batches } = this.#store;
    const entry = { action: 'batch_started', metadata: { batchId: id, op: work.op } } as const;
    const seq = audit.append({ ...entry, batchQuantity: serialIds.length || undefined }, act);
    this.#start(
      batches.put({ id, seq, work, serialIds: areHeld ? undefined : serialIds, by: authorOf(act) }),
      serialIds,
    );
  }

  /** As `begin`. The entry `seq` has declared the parts, so the log needs no word of this batch. */
  beginCreating(act: Act, seq: number, work: Creation, serialIds: string[]): void {
    const batch = { id: act.newId('batch'), seq, work, by: authorOf(act) };
    this.#store.meta.set(CREATING, JSON.stringify(batch));
    this.#start(batch, serialIds);
  }

  /** Resolves once none is pending. Rejects if the disk fails first; it is then tried again every second. */
  finished(): Promise<void> {
    if (!this.#pending) return Promise.resolve();
    this.#running ??= this.#run().finally(() => {
      this.#running = undefined;
    });
    return this.#running;
  }

  #start(batch: Batch, serialIds: string[]): void {
    this.#become({ batch, serialIds, next: 0 });
    this.#store.writer.afterCommit(() => this.#goOn());
  }

  #goOn(): void {
    this.finished().catch(() => {
      if (this.#store.db.open) setTimeout(() => this.#goOn(), RETRY_MS).unref();
    });
  }

  async #run(): Promise<void> {
    // The next may begin in the commit that ends this one.
    while (this.#pending) await this.#store.writer.submit(() => this.#pending && this.#slice(this.#pending), this);
  }

  #become(pending: Pending | undefined): void {
    const before = this.#pending;
    this.#pending = pending;
    this.#store.writer.onRollback(() => {
      this.#pending = before;
    });
  }

  #listedFor({ work, seq }: Batch): string[] {
    const { holds, audit } = this.#store;
    return 'hold' in work ? holds.get(work.hold.id).serialIds : (audit.at(seq)?.metadata?.serialIds as string[]);
  }

  #act({ id, by }: Batch, place: number): Act {
    return { ...by, newId: (prefix) => idWithin(id, place, prefix), store: this.#store, cell: this.#cell };
  }

  #slice(pending: Pending): void {
    const { batch, next: from } = pending;
    const { audit, batches, meta, writer } = this.#store;
    writer.onRollback(() => {
      pending.next = from;
    });
    let more = true;
    for (const endMs = performance.now() + TURN_MS; more && performance.now() < endMs; ) more = this.#step(pending);
    if (more) return;
    this.#become(undefined);
    if (batch.work.op === 'create') {
      meta.remove(CREATING);
    } else {
      audit.append({ action: 'batch_finished', metadata: { batchId: batch.id } }, batch.by);
      batches.delete(batch.id);
    }
  }

  /** Returns whether there may be more to do. */
  #step(pending: Pending): boolean {
    const { batch, serialIds, next } = pending;
    const { work } = batch;
    if (work.op === 'import') {
      const command = this.#store.staged.take();
      if (command) this.#runStaged(command, this.#act(batch, 0));
      return command !== undefined;
    }
    if (work.op === 'create') pending.next = this.#create(batch, work, serialIds, next);
    else this.#apply(batch, work, serialIds[next] as string, pending.next++);
    return pending.next < serialIds.length;
  }

  /** Returns the next place. */
  #create(batch: Batch, { like, cert }: Creation, serialIds: readonly string[], from: number): number {
    const { serials } = this.#store;
    const some = serialIds.slice(from, from + CREATED_TOGETHER);
    // After a stop, the slices that were stored are met again.
    if (serials.exists(some[0] as string)) return from + some.length;
    serials.add(like, some, batch.seq);
    for (const [at, id] of some.entries()) {
      if (cert) this.#apply(batch, { op: 'attach', cert }, id, from + at);
      sendOn({ ...this.#act(batch, from + at), newId }, { ...like, id });
    }
    return from + some.length;
  }

  #settle(id: string): void {
    const pending = this.#pending;
    const work = pending?.batch.work;
    if (!pending || !work || work.op === 'create' || work.op === 'import') return;
    pending.places ??= new Map(pending.serialIds.map((serialId, place) => [serialId, place]));
    const place = pending.places.get(id);
    if (place !== undefined && place >= pending.next) this.#apply(pending.batch, work, id, place);
    // What happens to a component from now on must not undo the yes that its assembly was given.
    const parentId = work.op === 'advance' ? this.#store.serials.read(id)?.parentId : undefined;
    if (parentId !== undefined) this.#settle(parentId);
  }

  #apply(batch: Batch, work: PartWork, id: string, place: number): void {
    if (this.#settling.has(id)) return;
    this.#settling.add(id);
    try {
      const stored = this.#store.serials.get(id);
      if (stored.lastSeq > batch.seq) return;
      const act = this.#act(batch, place);
      const change = worked(this.#store.partOf(stored.serial), work, act);
      // It was checked as the batch was decided. Should it be refused all the same, the rest must not wait for ever.
      if (change instanceof Refusal) this.#log.error({ batchId: batch.id, serialId: id }, change.message);
      else storeChange(act, stored, change);
    } finally {
      this.#settling.delete(id);
    }
  }
}
