import { z } from 'zod';
import { MAX_BATCH, MAX_TEXT_LENGTH, object, text } from '../../domain/fields.js';
import { notAllowed } from '../../domain/refusal.js';
import { jobSchema } from '../../domain/tracking/job.js';
import { unlessWithdrawn } from '../../domain/tracking/withdrawal.js';
import { accepted, refuse } from '../base/refused.js';
import { command } from './command.js';
import { bySomeone, id, serialIds } from './inputs.js';
import { workOnEach } from './many.js';

const why = { reason: text(MAX_TEXT_LENGTH), ...bySomeone };

export const withdrawalCommands = {
  'serial.withdraw': command({
    route: 'POST /api/serials/withdraw',
    summary: 'Withdraw serials that were made by mistake and never worked on, all or nothing. No station takes them',
    role: 'supervisor',
    input: object({ serialIds, ...why }),
    output: z.object({ withdrawn: z.int() }),
    run({ serialIds, reason }, context) {
      workOnEach(context, { op: 'withdraw', reason }, serialIds);
      return { withdrawn: serialIds.length };
    },
  }),

  'job.withdraw': command({
    route: 'POST /api/jobs/:id/withdraw',
    summary:
      'Withdraw a job that was made by mistake, with its serials. Any that were worked on must be scrapped first',
    role: 'supervisor',
    idAlias: 'jobId',
    subject: (id, store) => store.jobs.get(id),
    input: object({ id, ...why }),
    output: jobSchema,
    run({ id, reason }, context) {
      const { store, now, userId } = context;
      const job = accepted(unlessWithdrawn(store.jobs.get(id)));
      const ids = store.paths
        .idsOwnedBy(id)
        .flatMap((pathId) => store.serials.search.unscrappedIds(pathId, MAX_BATCH + 1));
      if (ids.length > MAX_BATCH) {
        refuse(notAllowed(`Job ${job.name} has over ${MAX_BATCH} parts. Withdraw those first, ${MAX_BATCH} at a time`));
      }
      store.audit.append(
        { action: 'job_withdrawn', jobId: id, batchQuantity: ids.length || undefined, metadata: { reason } },
        context,
      );
      const withdrawn = store.jobs.put({ ...job, withdrawn: { at: now, by: userId, reason }, updatedAt: now });
      workOnEach(context, { op: 'withdraw', reason }, ids);
      store.totals.touch(id);
      return withdrawn;
    },
  }),
};
