import { setImmediate } from 'node:timers/promises';
import { z } from 'zod';
import { type ChainHead, FIRST_PREV_HASH } from '../../domain/audit/chain.js';
import { altered, type Flaw, follow, missing } from '../../domain/audit/check.js';
import { AUDIT_ACTIONS, type AuditEntry, auditEntrySchema } from '../../domain/audit/entry.js';
import { object, oneOf, optionalText } from '../../domain/fields.js';
import { notFound } from '../../domain/refusal.js';
import { refuse } from '../base/refused.js';
import { matches } from '../store/audit-log.js';
import { type Chunks, chunksOf, collect, page } from '../store/chunks.js';
import type { Store } from '../store/store.js';
import { query } from './command.js';
import { boundedPaging, id, paging, period, wholeNumber } from './inputs.js';

/** A serial's entries, oldest first, from its creation on. */
export async function historyOf(store: Store, serialId: string): Promise<AuditEntry[]> {
  const stored = store.serials.find(serialId);
  return stored ? (await collect(store.audit.linkedFrom(stored.lastSeq))).reverse() : [];
}

export const auditFilter = object({
  serialId: optionalText(),
  jobId: optionalText(),
  stationId: optionalText(),
  action: oneOf(AUDIT_ACTIONS).optional(),
  ...period,
  afterSeq: wholeNumber(0).optional().describe('Oldest first, from the entry after this one'),
  beforeSeq: wholeNumber(0).optional().describe('Only entries before this one: the next page, newest first'),
});

export async function* findEntries(store: Store, input: z.output<typeof auditFilter>): Chunks<AuditEntry> {
  const { serialId, action, afterSeq, beforeSeq = Number.POSITIVE_INFINITY, ...rest } = input;
  const filter = { ...rest, actions: action && [action] };
  const newestFirst = afterSeq === undefined;
  // Refused scans of a serial that does not exist have no history to hang on.
  if (serialId === undefined || !store.serials.exists(serialId)) {
    yield* store.audit.scan({ ...filter, serialId }, { afterSeq, beforeSeq, newestFirst });
    return;
  }
  const found = (await historyOf(store, serialId)).filter(
    (entry) => entry.seq > (afterSeq ?? 0) && entry.seq < beforeSeq && matches(entry, filter),
  );
  yield* chunksOf(newestFirst ? found.reverse() : found);
}

/** Hashing this many entries takes about a millisecond. */
const CHECKED_AT_ONCE = 50;

const prunedUpTo = ({ meta }: Store): ChainHead => ({
  seq: meta.number('prunedSeq'),
  hash: meta.text('prunedHash') ?? FIRST_PREV_HASH,
});

/** Follows the stored chain to the head that the running gateway remembers writing. */
async function checkChain(store: Store): Promise<{ start: ChainHead; head: ChainHead; problem?: Flaw }> {
  const end = store.audit.head;
  let start = prunedUpTo(store);
  let head = start;
  for (; head.seq < end.seq; await setImmediate()) {
    // Pruning may overtake the check.
    if (prunedUpTo(store).seq > head.seq) head = start = prunedUpTo(store);
    const rows = store.audit.after(head.seq, Math.max(0, Math.min(CHECKED_AT_ONCE, end.seq - head.seq)));
    if (rows.length === 0 && head.seq < end.seq) {
      return { start, head, problem: missing(head.seq + 1, end.seq, 'the end of the log was cut') };
    }
    for (const row of rows) {
      const next = follow(head, row, start);
      if ('kind' in next) return { start, head, problem: next };
      head = next;
    }
  }
  const rewritten = head.seq === end.seq && head.hash !== end.hash;
  return {
    start,
    head,
    problem: rewritten ? altered(end.seq, 'it is not the entry that the gateway wrote') : undefined,
  };
}

export const auditQueries = {
  'audit.list': query({
    route: 'GET /api/audit',
    summary: 'Audit entries, newest first; with afterSeq, oldest first',
    input: auditFilter.extend({
      ...boundedPaging,
      epoch: optionalText().describe('Refuse unless the log is of this epoch, for a reader that keeps its place'),
    }),
    output: z.array(auditEntrySchema),
    run({ limit, offset, epoch, ...filter }, { store }) {
      if (epoch !== undefined && epoch !== store.epoch) refuse(notFound('Epoch', epoch));
      return page(findEntries(store, filter), { limit, offset });
    },
  }),

  'audit.verify': query({
    route: 'GET /api/audit/verify',
    summary: "Check every entry's hash and its link to the one before",
    input: object({}),
    output: z.object({
      ok: z.boolean(),
      entries: z.int().describe('How many were found good, from firstSeq to headSeq'),
      firstSeq: z.int(),
      headSeq: z.int(),
      headHash: z.string(),
      problem: z.object({ kind: z.string(), seq: z.int(), message: z.string() }).optional().describe('The first one'),
    }),
    async run(_, { store }) {
      const { start, head, problem } = await checkChain(store);
      const reach = { entries: head.seq - start.seq, firstSeq: start.seq + 1, headSeq: head.seq, headHash: head.hash };
      return { ok: !problem, ...reach, problem };
    },
  }),

  'audit.serial': query({
    route: 'GET /api/audit/serial/:id',
    summary: "A serial's history, oldest first, from its creation",
    idAlias: 'serialId',
    input: object({ id, ...paging }),
    output: z.array(auditEntrySchema),
    run: async ({ id, ...range }, { store }) => page(chunksOf(await historyOf(store, id)), range),
  }),
};
