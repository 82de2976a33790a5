import { z } from 'zod';
import { count, object, oneOf, text } from '../../domain/fields.js';
import { alreadyExists, Refusal } from '../../domain/refusal.js';
import { ADVANCEMENT_MODES, type Path, pathSchema, reconcileSteps, type StepPlan } from '../../domain/tracking/path.js';
import { distributionOf, distributionSchema } from '../../domain/tracking/totals.js';
import { refuse } from '../base/refused.js';
import type { Store } from '../store/store.js';
import { type Context, command, query } from './command.js';
import { byAnyone, given, id, ownId, stepPlans, success } from './inputs.js';

const goalQuantity = count(undefined, 'must be greater than 0', 'is required');
const advancementMode = oneOf(ADVANCEMENT_MODES);
const steps = stepPlans('is required');
const aPath = { idAlias: 'pathId', subject: (id: string, store: Store): Path => store.paths.get(id) };

type Settings = Pick<Path, 'name' | 'goalQuantity' | 'advancementMode'> & { steps: StepPlan[] };

export function createPath(context: Context, fields: Settings & { id?: string; jobId: string }): Path {
  const { store, now } = context;
  const { id = context.newId('path'), jobId, name, goalQuantity, advancementMode } = fields;
  store.jobs.get(jobId);
  if (store.paths.find(id)) refuse(alreadyExists('Path', id));
  const settings = { name, goalQuantity, advancementMode, steps: reconcileSteps([], fields.steps, context) };
  store.audit.append({ action: 'path_created', jobId, pathId: id, metadata: settings }, context);
  return store.paths.put({ id, jobId, ...settings, createdAt: now, updatedAt: now });
}

function hasDataFrom(store: Store, path: Path, index: number): boolean {
  const dropped = path.steps.slice(index);
  return (
    dropped.length > 0 &&
    (store.totals.of(path.id).departed > 0 ||
      store.serials.usesStep(path.id, index) ||
      dropped.some((step) => store.notes.idsOwnedBy(step.id).length > 0))
  );
}

function updatePath(context: Context, pathId: string, { steps, ...fields }: Partial<Settings>): Path {
  const { store, now } = context;
  const path = store.paths.get(pathId);
  if (steps && hasDataFrom(store, path, steps.length)) {
    const message =
      'Cannot remove step because it has associated data (certificates, notes, part statuses, or overrides). ' +
      'Remove the associated data first, or keep the step.';
    refuse(new Refusal('IN_USE', message));
  }
  const after = given({ ...fields, steps: steps && reconcileSteps(path.steps, steps, context) });
  const before = Object.fromEntries(Object.keys(after).map((key) => [key, path[key as keyof Path]]));
  store.audit.append({ action: 'path_updated', jobId: path.jobId, pathId, metadata: { before, after } }, context);
  return store.paths.put({ ...path, ...after, updatedAt: now });
}

export const pathCommands = {
  'path.create': command({
    route: 'POST /api/paths',
    summary: 'Give a job a route',
    role: 'supervisor',
    creates: true,
    input: object({
      name: text(),
      goalQuantity,
      steps,
      jobId: id,
      advancementMode: advancementMode.default('strict'),
      id: ownId,
      ...byAnyone,
    }),
    output: pathSchema,
    run: (fields, context) => createPath(context, fields),
  }),

  'path.get': query({
    route: 'GET /api/paths/:id',
    summary: 'A path, with how many parts stand at each step',
    ...aPath,
    input: object({ id }),
    output: pathSchema.extend({ distribution: distributionSchema }),
    run({ id }, { store }) {
      const path = store.paths.get(id);
      return { ...path, distribution: distributionOf(path, store.totals.of(id)) };
    },
  }),

  'path.update': command({
    route: 'PUT /api/paths/:id',
    summary: 'Change a path. Steps are matched by position',
    role: 'supervisor',
    ...aPath,
    input: object({
      id,
      name: text().optional(),
      goalQuantity: goalQuantity.optional(),
      steps: steps.optional(),
      advancementMode: advancementMode.optional(),
      ...byAnyone,
    }),
    output: pathSchema,
    run: ({ id, userId, ...fields }, context) => updatePath(context, id, fields),
  }),

  'path.advancement-mode': command({
    route: 'PATCH /api/paths/:id/advancement-mode',
    summary: "Change a path's advancement mode",
    role: 'supervisor',
    ...aPath,
    input: object({ id, advancementMode, ...byAnyone }),
    output: pathSchema,
    run: ({ id, advancementMode }, context) => updatePath(context, id, { advancementMode }),
  }),

  'path.delete': command({
    route: 'DELETE /api/paths/:id',
    summary: 'Delete a path that no serial has used',
    role: 'supervisor',
    ...aPath,
    input: object({ id, ...byAnyone }),
    output: success,
    run({ id }, context) {
      const { store } = context;
      const { jobId, name } = store.paths.get(id);
      const { inProgress, completed, scrapped, departed } = store.totals.of(id);
      if (inProgress + completed + scrapped + departed > 0) {
        refuse(new Refusal('IN_USE', 'Cannot delete path with serial numbers attached'));
      }
      store.paths.delete(id);
      store.audit.append({ action: 'path_deleted', jobId, pathId: id, metadata: { name } }, context);
      return { success: true as const };
    },
  }),

  'path.list': query({
    route: 'GET /api/paths',
    summary: "A job's paths, oldest first",
    input: object({ jobId: id }),
    output: z.array(pathSchema),
    run: ({ jobId }, { store }) => store.paths.ownedBy(store.jobs.get(jobId).id),
  }),
};
