// Advancing several parts as one.
import { z } from 'zod';
import { object } from '../../domain/fields.js';
import { badRequest, notFound, Refusal } from '../../domain/refusal.js';
import { resultsSchema } from '../../domain/stations/event.js';
import { type PartWork, worked } from '../../domain/tracking/batch.js';
import { serialViewSchema } from '../../domain/tracking/serial.js';
import { type Outcome, together } from '../../domain/tracking/together.js';
import { RefusedOnRecord, refuse } from '../base/refused.js';
import { storeChange } from '../cell/changes.js';
import type { StoredSerial } from '../store/serial-rows.js';
import { type Context, command } from './command.js';
import { byAnyone, serialIds } from './inputs.js';
import { findingsOn, isLarge } from './many.js';
import { attempt, shown } from './serials.js';
import { ForEachPart } from './shorthand.js';

type Judged = Outcome & { stored?: StoredSerial; refusal?: Refusal };

function judged(context: Context, work: PartWork, serialId: string): Judged {
  const { store } = context;
  const stored = store.serials.find(serialId);
  const outcome = stored ? worked(store.partOf(stored.serial), work, context) : notFound('Serial', serialId);
  const [change, refusal] = outcome instanceof Refusal ? [undefined, outcome] : [outcome, outcome.refusal];
  return { serialId, stored, change, refusal, blocks: refusal !== undefined && refusal.code !== 'FAILED' };
}

export const advanceBatchCommands = {
  'serial.advance-batch': command({
    route: 'POST /api/serials/advance',
    onTheFloor: true,
    summary: 'Complete the current step of several serials, all or nothing. A failure is recorded either way',
    role: 'operator',
    input: object({ serialIds, ...attempt, results: resultsSchema.optional(), ...byAnyone }),
    output: z.array(serialViewSchema),
    run({ serialIds, results, userId: _, ...common }, context) {
      const named = new Set(results && serialIds);
      const stray = Object.keys(results ?? {}).find((serialId) => !named.has(serialId));
      if (stray !== undefined) refuse(badRequest(`results has ${stray}, which is not in serialIds`));
      if (serialIds.length > 1 && common.components?.some((component) => 'serial' in component)) {
        refuse(new Refusal('WRONG_COMPONENT', 'A component with a serial goes into one part. Advance that part alone'));
      }
      const work = { op: 'advance', attempt: common, results } as const;
      const judge = (serialId: string): Judged => judged(context, work, serialId);
      const unlessPassed = (serialId: string): Judged | undefined => [judge(serialId)].find(({ refusal }) => refusal);
      const inSlices = isLarge(context, serialIds.length);
      const outcomes = inSlices ? findingsOn(context, serialIds, unlessPassed) : serialIds.map(judge);
      const unknown = outcomes.find(({ stored }) => !stored);
      if (unknown) refuse(unknown.refusal as Refusal);

      const { blocker, kept, failed } = together(outcomes);
      if (!inSlices) {
        for (const { stored, change } of kept) if (stored && change) storeChange(context, stored, change);
      } else if (!blocker || kept.length > 0) {
        const ids = blocker ? kept.map(({ serialId }) => serialId) : serialIds;
        context.batches.begin(context, context.newId('batch'), work, ids);
      }
      // A result that was given is no surprise to the sender; one that the limits decided is.
      const { refusal, serialId } = blocker ?? failed.find(({ refusal }) => refusal?.details?.violations) ?? {};
      if (refusal) throw new RefusedOnRecord({ ...refusal, details: { ...refusal.details, blockedBy: serialId } });
      if (inSlices) return new ForEachPart({ of: 'views', serialIds });
      return outcomes.map(({ change, stored }) => shown(context, change ?? (stored as StoredSerial)));
    },
  }),
};
