import { z } from 'zod';
import { count, object, oneOf, text } from '../../domain/fields.js';
import { alreadyExists, notAllowed, Refusal } from '../../domain/refusal.js';
import type { Stamp } from '../../domain/stamp.js';
import { ADVANCEMENT_MODES, nameKey, type Path, pathSchema, type Step } from '../../domain/tracking/path.js';
import { containsItself, partNumbersIn, unmeetable } from '../../domain/tracking/route-check.js';
import { editReportSchema, editSteps, reportOn, type StepEdit } from '../../domain/tracking/route-edit.js';
import { distributionOf, distributionSchema } from '../../domain/tracking/totals.js';
import { unlessWithdrawn } from '../../domain/tracking/withdrawal.js';
import { accepted, refuse } from '../base/refused.js';
import type { Store } from '../store/store.js';
import { type Context, command, query } from './command.js';
import { refuseUnusableFiles } from './files.js';
import { byAnyone, given, id, ownId, queryFlag, success } from './inputs.js';
import { routeWarningsShape, withWarnings } from './step-coverage.js';
import { stepEdits } from './step-inputs.js';

const goalQuantity = count(undefined, 'must be greater than 0', 'is required');
const advancementMode = oneOf(ADVANCEMENT_MODES);
const steps = stepEdits('is required');
const aPath = { idAlias: 'pathId', subject: (id: string, store: Store): Path => store.paths.get(id) };

type Settings = Pick<Path, 'name' | 'goalQuantity' | 'advancementMode'> & { steps: StepEdit[] };

/** Steps that are all new. Ids that came along with a copied route are not theirs. */
function freshSteps(edits: readonly StepEdit[], stamp: Stamp): Step[] {
  const fresh = accepted(
    editSteps(
      [],
      edits.map((edit) => ({ ...edit, id: null })),
      new Set(),
      stamp,
    ),
  );
  return accepted(unmeetable(fresh) ?? fresh);
}

/** Once a job or its path is stored: its product must not be among its own components, at any depth. */
export function refuseSelfAssembly({ jobs, paths }: Store, jobId: string): void {
  const { partNumber } = jobs.get(jobId);
  const inside = (made: string): string[] =>
    jobs.idsOwnedBy(nameKey(made)).flatMap((id) => paths.ownedBy(id).flatMap((path) => partNumbersIn(path.steps)));
  const isAssembly =
    partNumber !== undefined && paths.ownedBy(jobId).some((path) => partNumbersIn(path.steps).length > 0);
  if (isAssembly) accepted(containsItself(partNumber, inside));
}

/** Every edit raises the revision. */
export function revise({ store }: Context, path: Path): Path {
  if ((path.gateway ?? store.facts.gatewayId) !== store.facts.gatewayId)
    refuse(notAllowed(`This route came with a part. Edit it on gateway ${path.gateway}`));
  accepted(unmeetable(path.steps));
  refuseUnusableFiles(store, path.steps, store.paths.get(path.id).steps);
  const revised = store.paths.put({ ...path, revision: path.revision + 1 });
  refuseSelfAssembly(store, path.jobId);
  return revised;
}

export function createPath(context: Context, fields: Settings & { id?: string; jobId: string }): Path {
  const { store, now } = context;
  const { id = context.newId('path'), jobId, name, goalQuantity, advancementMode } = fields;
  accepted(unlessWithdrawn(store.jobs.get(jobId)));
  if (store.paths.find(id)) refuse(alreadyExists('Path', id));
  const settings = { name, goalQuantity, advancementMode, steps: freshSteps(fields.steps, context) };
  refuseUnusableFiles(store, settings.steps);
  store.audit.append({ action: 'path_created', jobId, pathId: id, metadata: settings }, context);
  const path = store.paths.put({ id, jobId, ...settings, revision: 1, createdAt: now, updatedAt: now });
  refuseSelfAssembly(store, jobId);
  return path;
}

function removesUsedStep(store: Store, path: Path, steps: readonly Step[]): Refusal | undefined {
  const kept = new Set(steps.map(({ id }) => id));
  const isUsed = ({ id }: Step): boolean =>
    store.paths.reached(path.id).includes(id) || store.notes.idsOwnedBy(id).length > 0;
  if (!path.steps.some((step) => !kept.has(step.id) && isUsed(step))) return undefined;
  const message =
    'Cannot remove step because it has associated data (certificates, notes, part statuses, or overrides). ' +
    'Remove the associated data first, or keep the step.';
  return new Refusal('IN_USE', message);
}

const stepsAfter = (context: Context, path: Path, edits: StepEdit[]): Step[] =>
  accepted(editSteps(path.steps, edits, new Set(context.store.paths.reached(path.id)), context));

function updatePath(context: Context, pathId: string, { steps: edits, ...fields }: Partial<Settings>): Path {
  const { store, now } = context;
  const path = store.paths.get(pathId);
  const steps = edits && stepsAfter(context, path, edits);
  if (steps) accepted(removesUsedStep(store, path, steps));
  const after = given({ ...fields, steps });
  const before = Object.fromEntries(Object.keys(after).map((key) => [key, path[key as keyof Path]]));
  const metadata = { before, after, revision: path.revision + 1 };
  store.audit.append({ action: 'path_updated', jobId: path.jobId, pathId, metadata }, context);
  return revise(context, { ...path, ...after, updatedAt: now });
}

const dryRunSchema = editReportSchema.extend({
  dryRun: z.literal(true),
  revision: z.int().describe('The one that the edit would make'),
  refusal: z.object({ code: z.string(), message: z.string() }).optional().describe('Why the edit would be refused'),
});

function rehearseEdit(context: Context, pathId: string, fields: Partial<Settings>): z.output<typeof dryRunSchema> {
  const { store } = context;
  const path = store.paths.get(pathId);
  const steps = fields.steps ? stepsAfter(context, path, fields.steps) : path.steps;
  const inUse = removesUsedStep(store, path, steps);
  if (!inUse) store.writer.rehearse(() => updatePath(context, pathId, fields));
  const refusal = inUse && { code: inUse.code, message: inUse.message };
  return { dryRun: true, revision: path.revision + 1, ...reportOn(path, steps, store.totals.of(pathId)), refusal };
}

const flaggedPathSchema = pathSchema.extend(routeWarningsShape);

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
    output: flaggedPathSchema,
    run: (fields, context) => withWarnings(context, createPath(context, fields)),
  }),

  'path.get': query({
    route: 'GET /api/paths/:id',
    summary: 'A path, with how many parts stand at each step',
    ...aPath,
    input: object({ id }),
    output: flaggedPathSchema.extend({ distribution: distributionSchema }),
    run({ id }, context) {
      const { store } = context;
      const path = store.paths.get(id);
      return { ...withWarnings(context, path), distribution: distributionOf(path, store.totals.of(id)) };
    },
  }),

  'path.update': command({
    route: 'PUT /api/paths/:id',
    summary: 'Change a path. Steps are matched by id, else by position, else by name',
    role: 'supervisor',
    ...aPath,
    input: object({
      id,
      name: text().optional(),
      goalQuantity: goalQuantity.optional(),
      steps: steps.optional(),
      advancementMode: advancementMode.optional(),
      dryRun: queryFlag.optional().describe('Say what would change, and change nothing. Also as ?dryRun=true'),
      ...byAnyone,
    }),
    output: z.union([flaggedPathSchema, dryRunSchema]),
    run: ({ id, userId, dryRun, ...fields }, context) =>
      dryRun ? rehearseEdit(context, id, fields) : withWarnings(context, updatePath(context, id, fields)),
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
      if (store.paths.reached(id).length > 0) {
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
