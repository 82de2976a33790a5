// Removes the oldest audit entries, from the start of the chain only, so that the rest still verifies.
// A snapshot of the state must stand behind them first, so that the rest can also be replayed.
import { setImmediate, setTimeout } from 'node:timers/promises';
import type { PruneConfig } from '../../config/operation.js';
import type { AuditEntry } from '../../domain/audit/entry.js';
import { type Clock, timestamp } from '../base/clock.js';
import { startCron } from '../base/cron.js';
import type { Basics } from '../cell/basics.js';
import { blockOf } from '../store/audit-blocks.js';
import { CHUNK_ROWS, collect } from '../store/chunks.js';
import { CREATING } from '../store/meta.js';
import { SNAPSHOT_SEQ, snapshotPieces } from '../store/snapshot.js';
import type { Store } from '../store/store.js';
import type { Chore } from './health.js';

const DAY_MS = 86_400_000;
const PAUSE_MS = 5;

/** The uplink's cursor can move back, so this is asked again in every transaction. The last entry holds the head. */
const lastConfirmed = ({ meta, audit }: Store): number => Math.min(meta.number('uplinkCursor'), audit.head.seq - 1);

/** The end of the run of old entries at the start. One dated in the future says nothing of its age. */
async function lastOld(store: Store, nowMs: number, keepDays: number, signal: AbortSignal): Promise<number> {
  let last = 0;
  for (let seq = store.audit.firstSeq - 1; seq < lastConfirmed(store) && !signal.aborted; seq += CHUNK_ROWS) {
    for (const entry of store.audit.after(seq, CHUNK_ROWS)) {
      const ageMs = nowMs - Date.parse((JSON.parse(entry.json) as AuditEntry).timestamp);
      if (ageMs >= keepDays * DAY_MS) last = entry.seq;
      else if (ageMs >= 0) return last;
    }
    await setImmediate();
  }
  return last;
}

/** Serials are stored in the order of their creation, so the first in progress has the longest history. */
async function oldestInProgress(store: Store): Promise<{ id: string; firstSeq: number } | undefined> {
  for await (const serials of store.serials.search.oldestFirst()) {
    const id = serials.find(({ status, handedTo }) => status === 'in_progress' && handedTo === undefined)?.id;
    if (id === undefined) continue;
    const history = await collect(store.audit.linkedFrom(store.serials.get(id).lastSeq));
    return { id, firstSeq: history.at(-1)?.seq ?? 0 };
  }
  return undefined;
}

/** Inside a transaction. Returns how many entries went. */
function removeSome(store: Store, throughSeq: number): number {
  const { audit, db, meta } = store;
  const last = audit.at(Math.min(throughSeq, lastConfirmed(store), audit.firstSeq + CHUNK_ROWS - 1));
  if (!last) return 0;
  meta.set('prunedSeq', last.seq);
  meta.set('prunedHash', last.hash);
  db.prepare('DELETE FROM audit_blocks WHERE block < ?').run(blockOf(last.seq + 1));
  return db.prepare('DELETE FROM audit WHERE seq <= ?').run(last.seq).changes;
}

/** A piece at a time, with the stations' work in between. */
async function appendSnapshot(store: Store, clock: Clock, signal: AbortSignal): Promise<void> {
  const pieces = snapshotPieces(store, () => ({ now: timestamp(clock), userId: 'system' }), { restates: true });
  // A piece must not lack parts that an entry before it has declared.
  const isDone = (): boolean | undefined => store.meta.text(CREATING) === undefined && pieces.next().done;
  while (!signal.aborted && !(await store.writer.submit(isDone, prune))) await setTimeout(PAUSE_MS);
}

export async function prune(
  { clock, store }: Pick<Basics, 'clock' | 'store'>,
  { keepDays, keepInProgress }: Omit<PruneConfig, 'schedule'>,
  signal: AbortSignal,
): Promise<{ removed: number; heldBy?: string }> {
  const old = await lastOld(store, clock.nowMs(), keepDays, signal);
  const open = old > 0 && keepInProgress ? await oldestInProgress(store) : undefined;
  const holder = open && open.firstSeq <= old ? open : undefined;
  const throughSeq = Math.min(holder ? holder.firstSeq - 1 : old, lastConfirmed(store));
  if (throughSeq >= Math.max(store.audit.firstSeq, store.meta.number(SNAPSHOT_SEQ))) {
    await appendSnapshot(store, clock, signal);
  }
  // Rows that are written late must not lose the entries that they would be worked out from.
  const { late } = store.serials;
  while (late.savedSeq < throughSeq) await store.writer.submit(() => late.save(CHUNK_ROWS), prune);
  if (throughSeq >= store.audit.firstSeq) await store.writer.submit(() => store.repeats.save(), prune);
  let removed = 0;
  while (store.audit.firstSeq <= throughSeq && !signal.aborted) {
    const count = await store.writer.submit(() => removeSome(store, throughSeq), prune);
    if (count === 0) break;
    removed += count;
    await setTimeout(PAUSE_MS);
  }
  return { removed, heldBy: holder?.id };
}

export function schedulePruning(services: Basics, config: PruneConfig): Chore<'prune'> {
  const { log, store } = services;
  const stopping = new AbortController();
  let latest: { heldBy?: string; error?: string } = {};
  if (!services.config.uplink) log.warn('prune is set without an uplink. Only entries confirmed upstream are pruned');

  const run = async (): Promise<void> => {
    const { removed, heldBy } = await prune(services, config, stopping.signal);
    latest = { heldBy };
    if (removed > 0) log.info(`Pruned ${removed} audit entries, up to ${store.meta.number('prunedSeq')}`);
    if (heldBy) log.info(`Old audit entries are kept because ${heldBy} is still in progress`);
  };
  const cron = startCron(config.schedule, run, (error) => {
    store.writer.suspect(error);
    latest = { error: error.message };
    log.error(`Pruning failed: ${error.message}`);
  });
  cron.runSoon();

  return {
    health: () => ({ prunedSeq: store.meta.number('prunedSeq'), ...latest }),
    stop(): Promise<void> {
      stopping.abort();
      return cron.stop();
    },
  };
}
