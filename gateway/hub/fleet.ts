// Who is online, and whose chain has stalled short of what the gateway has.
import type { Log } from '../base/log.js';
import { Backoff } from '../interfaces/uplink/backoff.js';
import type { Calls } from './calls.js';
import type { Sql } from './database.js';
import type { Intake } from './intake.js';
import type { Leases } from './leases.js';
import type { Presence } from './messages.js';
import { checkTail, ENTRIES_PER_FETCH, fillGap } from './repair.js';
import { groupedBy } from './rows.js';

const ROUND_MS = 500;
const MAX_REPAIRS_AT_ONCE = 16;
const MAX_GATEWAYS = 20_000;
const FIRST_RETRY_MS = 1000;
const MAX_RETRY_MS = 60_000;
const CHECK_TAIL_EVERY_MS = 600_000;

interface Member {
  epoch: string;
  status?: Presence;
  /** The furthest entry that the gateway is known to have. */
  knownSeq: number;
  storedSeq?: number;
  wasBehind: boolean;
  checkTailAtMs: number;
  retryAtMs: number;
  backoff: Backoff;
  pageSize: { limit: number };
}

interface Progress {
  gatewayId: string;
  epoch: string;
  storedSeq: number;
}

interface Parts {
  read: Sql;
  calls: Calls;
  intake: Intake;
  leases: Pick<Leases, 'wants' | 'holds'>;
  log: Log;
}

/** Behind at two looks with no commit between them. It notes this look for the next. */
function isStillBehind(member: Member): boolean {
  const { wasBehind } = member;
  member.wasBehind = member.knownSeq > (member.storedSeq ?? 0);
  return wasBehind && member.wasBehind;
}

export class Fleet {
  readonly #parts: Parts;
  readonly #members = new Map<string, Member>();
  readonly #repairs = new Map<string, Promise<void>>();
  /** What the last look found to do, and has not been started. */
  #due: (() => void)[] = [];
  readonly #timer: NodeJS.Timeout;
  #round: Promise<void> | undefined;

  constructor(parts: Parts) {
    this.#parts = parts;
    this.#timer = setInterval(() => {
      // A database that cannot be read shows in health, through the writes that fail too.
      this.#round ??= this.#look()
        .catch(() => {})
        .then(() => {
          this.#round = undefined;
        });
    }, ROUND_MS);
  }

  statusOf(gatewayId: string): Presence | undefined {
    return this.#members.get(gatewayId)?.status;
  }

  ids(): Iterable<string> {
    return this.#members.keys();
  }

  /** After a commit, which spares the next look a query. */
  stored(gatewayId: string, epoch: string, seq: number): void {
    const member = this.#members.get(gatewayId);
    if (member?.epoch !== epoch || member.storedSeq === seq) return;
    member.storedSeq = seq;
    member.wasBehind = false;
  }

  /** Without a connection, nothing is known of anyone. The retained statuses come again with the next. */
  forgetAll(): void {
    this.#members.clear();
  }

  /** Undefined where the retained status was cleared. */
  takeStatus(gatewayId: string, status: Presence | undefined): void {
    const before = this.statusOf(gatewayId);
    if (!status) this.#members.delete(gatewayId);
    const member = status && this.#memberIn(gatewayId, status.epoch);
    if (!member) return;
    member.status = status;
    member.knownSeq = status.headSeq;
    // A file can be swapped only while its gateway is stopped.
    if (status.online && (!before?.online || status.headSeq < before.headSeq)) {
      member.checkTailAtMs = 0;
      member.retryAtMs = 0;
      member.backoff.reset();
    }
    if (before?.epoch !== status.epoch) this.#register(gatewayId, status.epoch);
  }

  sawEntry(gatewayId: string, epoch: string, seq: number): void {
    const announced = this.statusOf(gatewayId)?.epoch ?? epoch;
    const member = announced === epoch ? this.#memberIn(gatewayId, epoch) : undefined;
    if (member) member.knownSeq = Math.max(member.knownSeq, seq);
  }

  async close(): Promise<void> {
    clearInterval(this.#timer);
    await this.#round;
    this.#due = [];
    await Promise.all(this.#repairs.values());
  }

  #register(gatewayId: string, epoch: string): void {
    if (this.#parts.leases.wants(gatewayId)) this.#parts.intake.add(gatewayId, { epoch, entries: [], flaws: [] });
  }

  #memberIn(gatewayId: string, epoch: string): Member | undefined {
    const known = this.#members.get(gatewayId);
    if (known?.epoch === epoch) return known;
    if (!known && this.#members.size >= MAX_GATEWAYS) return undefined;
    const member: Member = {
      epoch,
      knownSeq: 0,
      wasBehind: false,
      checkTailAtMs: 0,
      retryAtMs: 0,
      backoff: new Backoff(FIRST_RETRY_MS, MAX_RETRY_MS),
      pageSize: { limit: ENTRIES_PER_FETCH },
    };
    this.#members.set(gatewayId, member);
    return member;
  }

  async #look(): Promise<void> {
    const nowMs = performance.now();
    const isTailDue = ({ status, checkTailAtMs }: Member): boolean => status !== undefined && checkTailAtMs <= nowMs;
    this.#due = [];
    const { read, leases, intake } = this.#parts;
    const due = [...this.#members]
      .filter(([id, { status }]) => status?.online !== false && leases.holds(id) && !this.#repairs.has(id))
      // What is missing is then not merely on its way.
      .map(([id, member]) => ({ id, member, tail: isTailDue(member), gap: isStillBehind(member) && !intake.isLagging }))
      .filter(({ member, tail, gap }) => member.retryAtMs <= nowMs && (tail || gap));
    if (due.length === 0) return;
    // Another hub may have written these chains since this one did.
    const rows = await read.all<Progress>(
      `SELECT gateway_id AS "gatewayId", epoch, stored_seq AS "storedSeq" FROM hub_chains WHERE gateway_id ${read.inTexts}`,
      JSON.stringify(due.map(({ id }) => id)),
    );
    const chains = groupedBy(rows, ({ gatewayId }) => gatewayId);
    this.#due = due.map(({ id, member, tail, gap }) => () => {
      const own = chains.get(id) ?? [];
      const storedSeq = own.find(({ epoch }) => epoch === member.epoch)?.storedSeq ?? 0;
      member.storedSeq = Math.max(member.storedSeq ?? 0, storedSeq);
      const work = { tail, gap: gap && member.wasBehind && member.knownSeq > member.storedSeq };
      const guessSeq = Math.min(member.knownSeq - 1, Math.max(0, ...own.map((chain) => chain.storedSeq)));
      const repair = this.#repair(id, member, work, { storedSeq, guessSeq }).finally(() => {
        this.#repairs.delete(id);
        this.#startDue();
      });
      this.#repairs.set(id, repair);
    });
    this.#startDue();
  }

  #startDue(): void {
    while (this.#due.length > 0 && this.#repairs.size < MAX_REPAIRS_AT_ONCE) this.#due.shift()?.();
  }

  async #repair(
    gatewayId: string,
    member: Member,
    work: { tail: boolean; gap: boolean },
    from: { storedSeq: number; guessSeq: number },
  ): Promise<void> {
    const { calls, intake, log } = this.#parts;
    const repair = { gatewayId, epoch: member.epoch, calls, intake };
    const { knownSeq } = member;
    let failure: string | undefined;
    if (work.tail) {
      member.checkTailAtMs = performance.now() + CHECK_TAIL_EVERY_MS;
      if (from.storedSeq > 0) failure = await checkTail(repair, from.storedSeq);
      else this.#register(gatewayId, member.epoch);
      if (failure) member.checkTailAtMs = 0;
    }
    if (work.gap) {
      const gapFailure = await fillGap(repair, from, member.pageSize);
      // All that the gateway has is here, whatever a stray message claimed.
      if (!gapFailure && member.knownSeq === knownSeq) member.knownSeq = 0;
      failure ??= gapFailure;
    }
    if (failure === undefined) return member.backoff.reset();
    member.retryAtMs = performance.now() + member.backoff.nextMs();
    log.warn({ gatewayId }, `Cannot fetch entries from the gateway: ${failure}`);
  }
}
