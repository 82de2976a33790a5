// One history of a gateway, as a hub has it. The hub keeps each entry under the epoch in which it first arrived, and a
// restore or a recovery leaves the rest of the epoch before it as a dead branch.
import type { ChainHead } from '../../../domain/audit/chain.js';
import type { AuditEntry } from '../../../domain/audit/entry.js';
import type { SnapshotPiece } from '../../../domain/audit/replay.js';
import { UsageError } from '../../base/exit.js';
import { type AskHub, gatewaysAt, type HubEntry, type HubEpoch, type HubGateway, searchHub } from './hub-client.js';
import { configurationIn, type Source } from './source.js';

const PAGE = 10_000;
/** More than there are branches at any one entry. */
const BRANCHES = 100;

/** From `firstSeq` on, the history is that of this epoch. */
interface Stretch {
  epoch: string;
  firstSeq: number;
}

const describe = ({ epoch, storedSeq }: HubEpoch): string => `${epoch} (up to entry ${storedSeq})`;

async function gatewayAt(ask: AskHub, id: string | undefined): Promise<HubGateway> {
  const all = await gatewaysAt(ask);
  const found = id === undefined && all.length === 1 ? all[0] : all.find((one) => one.id === id);
  if (found) return found;
  const known = all.slice(0, 50).map((one) => one.id);
  const problem = id === undefined ? 'Name the gateway with --gateway' : `The hub knows no gateway ${id}`;
  throw new UsageError(`${problem}. It has: ${known.join(', ') || 'none'}`);
}

export class HubSource implements Source {
  readonly name = 'the hub';
  readonly gateway: HubGateway;
  readonly epoch: string;
  readonly headSeq: number;
  start: ChainHead;
  /** What the user should know of the hub's copy. */
  readonly notes: string[] = [];

  readonly #ask: AskHub;
  /** Newest first. */
  readonly #stretches: Stretch[] = [];

  private constructor(ask: AskHub, gateway: HubGateway, { epoch, storedSeq, storedHash = '' }: HubEpoch) {
    this.#ask = ask;
    this.gateway = gateway;
    this.epoch = epoch;
    this.headSeq = storedSeq;
    this.start = { seq: storedSeq, hash: storedHash };
  }

  /** The history that ends in `epoch`, or else in the gateway's latest epoch that has entries. */
  static async open(ask: AskHub, gatewayId: string | undefined, epoch?: string): Promise<HubSource> {
    const gateway = await gatewayAt(ask, gatewayId);
    const lives = gateway.epochs.filter(({ storedSeq }) => storedSeq > 0);
    const chosen = lives.find((one) => one.epoch === (epoch ?? gateway.epoch)) ?? (epoch ? undefined : lives.at(-1));
    if (!chosen) {
      const known = lives.length > 0 ? ` in epoch ${epoch}. It has: ${lives.map(describe).join(', ')}` : '';
      throw new UsageError(`The hub has no entries of ${gateway.id}${known}`);
    }
    const source = await new HubSource(ask, gateway, chosen).#traceBack();
    if (chosen.problem) source.notes.push(`The hub reports: ${chosen.problem.message}`);
    for (const other of lives.filter(({ storedSeq }) => storedSeq > chosen.storedSeq && epoch === undefined)) {
      const longer = await new HubSource(ask, gateway, other).#traceBack();
      const from = Math.max(longer.start.seq, source.start.seq, 1);
      if (from > source.headSeq || (await longer.hashAt(from)) !== (await source.hashAt(from))) {
        throw new UsageError(
          `${gateway.id} began afresh in epoch ${describe(chosen)}, and had a longer log in ${describe(other)}. Choose with --epoch`,
        );
      }
      source.notes.push(`The hub also has the longer epoch ${describe(other)}, which was left. --epoch takes it`);
    }
    return source;
  }

  async hashAt(seq: number): Promise<string | undefined> {
    if (seq === this.start.seq) return this.start.hash;
    return seq > this.headSeq ? undefined : this.#own(await this.#at(seq))?.hash;
  }

  async *after(seq: number): AsyncIterable<AuditEntry[]> {
    for (let place = Math.max(seq, this.start.seq), more = true; more; ) {
      const filter = { gatewayId: this.gateway.id, afterSeq: place, beforeSeq: this.headSeq + 1, limit: PAGE };
      let alike: HubEntry[] = [];
      let count = 0;
      for await (const arrived of searchHub(this.#ask, filter)) {
        const entries: AuditEntry[] = [];
        for (const entry of arrived) {
          if (alike[0] && alike[0].seq !== entry.seq) {
            this.#keepOwn(alike, entries);
            place = alike[0].seq;
            alike = [];
          }
          alike.push(entry);
        }
        count += arrived.length;
        yield entries;
      }
      // A full page may end among the branches of one entry.
      more = count === PAGE;
      if (!more) yield this.#keepOwn(alike, []);
    }
  }

  async startBeyond(seq: number): Promise<ChainHead | undefined> {
    const [next] = seq < this.headSeq ? await this.#find({ afterSeq: Math.max(seq, this.start.seq), limit: 1 }) : [];
    if (!next || next.seq === seq + 1) return undefined;
    for (let beforeSeq = this.headSeq + 1; beforeSeq > next.seq; ) {
      const [piece] = await this.#find({ action: 'state_snapshot', beforeSeq, limit: 1 });
      if (!piece) break;
      const { firstSeq = piece.seq, last } = piece.metadata as SnapshotPiece;
      if (last && firstSeq >= next.seq) return { seq: next.seq - 1, hash: next.prevHash };
      beforeSeq = firstSeq;
    }
    return undefined;
  }

  async configuration(): Promise<string | undefined> {
    for (const entry of await this.#find({ action: 'config_changed', beforeSeq: this.headSeq + 1, limit: BRANCHES })) {
      if ((await this.hashAt(entry.seq)) === entry.hash) return configurationIn(entry);
    }
    return configurationIn(this.#own(await this.#at(1)));
  }

  async #traceBack(): Promise<this> {
    while (this.start.seq > 0) {
      const epoch = (await this.#at(this.start.seq)).find(({ hash }) => hash === this.start.hash)?.epoch;
      const [first] = epoch === undefined ? [] : await this.#find({ epoch, afterSeq: 0, limit: 1 });
      if (epoch === undefined || !first) break;
      this.#stretches.push({ epoch, firstSeq: first.seq });
      this.start = { seq: first.seq - 1, hash: first.prevHash };
    }
    return this;
  }

  /** Among entries of one number. One that two epochs share may have arrived under the other. */
  #own(alike: HubEntry[]): HubEntry | undefined {
    const [first, second] = alike;
    if (!first || !second) return first;
    const stretch = this.#stretches.find(({ firstSeq }) => firstSeq <= first.seq);
    return alike.find(({ epoch }) => epoch === stretch?.epoch);
  }

  #keepOwn(alike: HubEntry[], entries: AuditEntry[]): AuditEntry[] {
    const entry = this.#own(alike);
    if (entry) entries.push(Object.assign(entry, { gatewayId: undefined, epoch: undefined }));
    return entries;
  }

  #at(seq: number): Promise<HubEntry[]> {
    return this.#find({ afterSeq: seq - 1, beforeSeq: seq + 1, limit: BRANCHES });
  }

  async #find(filter: Record<string, string | number>): Promise<HubEntry[]> {
    const found: HubEntry[] = [];
    for await (const some of searchHub(this.#ask, { gatewayId: this.gateway.id, ...filter })) found.push(...some);
    return found;
  }
}
