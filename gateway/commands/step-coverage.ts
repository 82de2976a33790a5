// Which steps the stations do. A part that reaches any other step stands there until someone advances it by hand.
import { setImmediate } from 'node:timers/promises';
import { z } from 'zod';
import { object, optionalText, text } from '../../domain/fields.js';
import { nearest } from '../../domain/nearest.js';
import { nameKey, type Path, type Step } from '../../domain/tracking/path.js';
import { type Context, query } from './command.js';

const MAX_LISTED = 200;
/** In one answer. Looking for the name that was meant is slow. */
const MOST_GUESSES = 20;

type Asked = Pick<Step, 'name' | 'location' | 'gateway'>;
type Around = Pick<Context, 'cell' | 'config' | 'unanswered'>;

const offerSchema = z.object({ name: z.string(), stations: z.array(z.string()) });

function offers({ cell }: Around, of: 'steps' | 'locations'): z.output<typeof offerSchema>[] {
  const all = new Map<string, z.output<typeof offerSchema>>();
  for (const { id, config } of cell.stations) {
    const { steps, location, onScan } = config;
    const isNamedLikeItsStep = location === undefined && onScan !== 'ship';
    const names = of === 'steps' ? (steps ?? (isNamedLikeItsStep ? [id] : [])) : [location ?? []].flat();
    for (const name of names) {
      const offer = all.get(nameKey(name)) ?? { name, stations: [] };
      all.set(nameKey(name), { ...offer, stations: [...offer.stations, id] });
    }
  }
  return [...all.values()];
}

const stationsFor = ({ cell }: Around, step: Asked): string[] =>
  cell.stations.filter(({ workplace }) => workplace.does(step)).map(({ id }) => id);

/** Its answer is undefined for a step that a station does, and for one of another gateway. */
function warner(around: Around): (step: Asked) => string | undefined {
  const { stations } = around.cell;
  let names: Map<string, string> | undefined;
  let guessesLeft = MOST_GUESSES;
  return (step) => {
    const isElsewhere = step.gateway !== undefined && step.gateway !== around.config.gateway.id;
    if (isElsewhere || stations.some(({ workplace }) => workplace.does(step))) return undefined;
    names ??= new Map(offers(around, 'steps').map(({ name }) => [nameKey(name), name]));
    if (step.location && names.has(nameKey(step.name))) return `No station does ${step.name} at ${step.location}`;
    const meant = guessesLeft-- > 0 ? nearest(step.name, [...names.values()]) : undefined;
    return `No station does ${step.name}${meant ? `. Did you mean ${meant}?` : ''}`;
  };
}

export const routeWarningsShape = {
  warnings: z.array(z.string()).optional().describe('One for each step that no station does'),
};

/** A gateway with no station at all is worked through the API, or is still being set up, and gets none. */
export function withWarnings<P extends Path>(around: Around, path: P): P & { warnings?: string[] } {
  if (around.unanswered || around.cell.stations.length === 0) return path;
  const warningAbout = warner(around);
  const warnings = path.steps.flatMap((step) => warningAbout(step) ?? []);
  return warnings.length > 0 ? { ...path, warnings } : path;
}

export const stepCoverageQueries = {
  'step.offered': query({
    route: 'GET /api/steps/offered',
    summary: 'The step names and the locations that the stations do',
    input: object({}),
    output: z.object({ steps: z.array(offerSchema), locations: z.array(offerSchema) }),
    run: (_, context) => ({ steps: offers(context, 'steps'), locations: offers(context, 'locations') }),
  }),

  'step.stations': query({
    route: 'GET /api/steps/stations',
    summary: 'The stations that would do a step of this name and location',
    input: object({ name: text(), location: optionalText(), gateway: optionalText() }),
    output: z.object({ stations: z.array(z.string()), warning: z.string().optional() }),
    run: (step, context) => ({ stations: stationsFor(context, step), warning: warner(context)(step) }),
  }),

  'step.unserved': query({
    route: 'GET /api/steps/unserved',
    summary: `Up to ${MAX_LISTED} steps that no station does: of one job, or of every path with parts in progress`,
    input: object({ jobId: optionalText() }),
    output: z.array(
      z.object({
        jobId: z.string(),
        jobName: z.string(),
        pathId: z.string(),
        stepId: z.string(),
        name: z.string(),
        location: z.string().optional(),
        serialCount: z.int().describe('The parts that stand at it'),
        warning: z.string(),
      }),
    ),
    async run({ jobId }, context) {
      const { store } = context;
      const found = [];
      const warningAbout = warner(context);
      const pathIds =
        jobId === undefined ? store.totals.pathsInProgress() : store.paths.idsOwnedBy(store.jobs.get(jobId).id);
      for (const pathId of pathIds) {
        const path = store.paths.find(pathId);
        for (const step of path?.steps ?? []) {
          const warning = warningAbout(step);
          if (!path || !warning) continue;
          const { id: stepId, name, location, order } = step;
          const serialCount = store.totals.of(pathId).standing[order] ?? 0;
          const jobName = store.jobs.get(path.jobId).name;
          if (
            found.push({ jobId: path.jobId, jobName, pathId, stepId, name, location, serialCount, warning }) ===
            MAX_LISTED
          )
            return found;
        }
        await setImmediate();
      }
      return found;
    },
  }),
};
