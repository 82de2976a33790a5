// Who is online, and whose chain has stalled short of what the gateway has.
import type { Log } from '../base/log.js';
import { Backoff } from '../interfaces/uplink/backoff.js';
import type { Calls } from './calls.js';
import type { Sql } from './database.js';
import type { Intake } from './intake.js';
import type { Presence } from './messages.js';
import { checkTail, ENTRIES_PER_FETCH, fillGap } from './repair.js';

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
  /** As of the last look at the database. */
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

export class Fleet {
  readonly #parts: { read: Sql; calls: Calls; intake: Intake; log: Log };
  readonly #members = new Map<string, Member>();
  readonly #repairs = new Map<string, Promise<void>>();
  readonly #timer: NodeJS.Timeout;
  #round: Promise<void> | undefined;

  constructor(parts: { read: Sql; calls: Calls; intake: Intake; log: Log }) {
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
    await Promise.all(this.#repairs.values());
  }

  #register(gatewayId: string, epoch: string): void {
    this.#parts.intake.add(gatewayId, { epoch, entries: [], flaws: [] });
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
    const due = [...this.#members].filter(
      ([id, member]) =>
        member.status?.online !== false &&
        member.retryAtMs <= nowMs &&
        !this.#repairs.has(id) &&
        (isTailDue(member) || member.knownSeq > (member.storedSeq ?? 0)),
    );
    if (due.length === 0) return;
    const chains = new Map<string, Progress[]>();
    const text = 'SELECT gateway_id AS "gatewayId", epoch, stored_seq AS "storedSeq" FROM hub_chains';
    for (const row of await this.#parts.read.all<Progress>(text)) {
      chains.set(row.gatewayId, [...(chains.get(row.gatewayId) ?? []), row]);
    }
    for (const [id, member] of due) {
      const own = chains.get(id) ?? [];
      const storedSeq = own.find(({ epoch }) => epoch === member.epoch)?.storedSeq ?? 0;
      // Behind on two looks with no progress between them: what is missing is not merely on its way.
      const isStalled = member.wasBehind && storedSeq === member.storedSeq && !this.#parts.intake.isLagging;
      member.storedSeq = storedSeq;
      member.wasBehind = member.knownSeq > storedSeq;
      const work = { tail: isTailDue(member), gap: isStalled && member.wasBehind };
      if ((!work.tail && !work.gap) || this.#repairs.size >= MAX_REPAIRS_AT_ONCE) continue;
      const guessSeq = Math.min(member.knownSeq - 1, Math.max(0, ...own.map((chain) => chain.storedSeq)));
      const repair = this.#repair(id, member, work, { storedSeq, guessSeq });
      this.#repairs.set(
        id,
        repair.finally(() => this.#repairs.delete(id)),
      );
    }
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
