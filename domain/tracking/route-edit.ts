// An edit of a path's steps: which step is which, and what that does to the parts on it.
import { z } from 'zod';
import { badRequest, Refusal } from '../refusal.js';
import type { Stamp } from '../stamp.js';
import { earlierStep, nameKey, type Path, type Step, type StepPlan } from './path.js';
import { RULE_KEYS, type RuleKey } from './step-rules.js';
import type { PathTotals } from './totals.js';

/** A step as a request gives it. `id: null` is a new step, and a rule that is null is lifted. */
export type StepEdit = Omit<StepPlan, RuleKey> & { id?: string | null } & { [Key in RuleKey]?: StepPlan[Key] | null };

type Matches = (Step | undefined)[];

const ambiguous = (why: string): Refusal =>
  new Refusal(
    'ROUTE_IN_USE',
    `Parts are on this path, and ${why}. Send each step's id, and id: null for a new one`,
    409,
  );

/** By name, where every name says which step it is. `byId` has the steps that the request names by id. */
function matchByName(
  left: readonly Step[],
  edits: readonly StepEdit[],
  byId: Matches,
  reached: ReadonlySet<string>,
): Matches | Refusal {
  const loose = edits.filter(({ id }) => id === undefined);
  const matches = [...byId];
  const keys = new Map<object, string>([...left, ...loose].map((step) => [step, nameKey(step.name)]));
  for (const edit of loose) {
    const named = <T extends object>(all: readonly T[]): T[] => all.filter((step) => keys.get(step) === keys.get(edit));
    const [olds, news] = [named(left), named(loose)];
    const stayed = olds.length === news.length && olds.every(({ order }, at) => order === news[at]?.order);
    if (olds.length > 0 && olds.length + news.length > 2 && !stayed)
      return ambiguous(`more than one step is named ${edit.name}`);
    matches[edit.order] = olds[news.indexOf(edit)];
  }
  // A step that goes and one that comes may be one step under a new name.
  const comes = loose.filter(({ order }) => !matches[order]);
  for (const gone of left.filter((step) => !matches.includes(step))) {
    const before = Math.max(-1, ...matches.flatMap((step) => (step && step.order < gone.order ? step.order : [])));
    const twin = comes.find(
      ({ order }) => reached.has(gone.id) || (matches.slice(0, order).findLast(Boolean)?.order ?? -1) === before,
    );
    if (twin) return ambiguous(`${twin.name} may be a new step or ${gone.name} renamed`);
  }
  return matches;
}

function match(existing: readonly Step[], edits: readonly StepEdit[], reached: ReadonlySet<string>): Matches | Refusal {
  const unclaimed = new Map(existing.map((step) => [step.id, step]));
  const byId = edits.map(({ id }) => (typeof id === 'string' ? unclaimed.get(id) : undefined));
  for (const { id, order } of edits) {
    if (typeof id !== 'string') continue;
    if (!byId[order]) return badRequest(`steps[${order}].id ${id} is no step of this path. A new step has id: null`);
    if (!unclaimed.delete(id)) return badRequest(`steps has the id ${id} twice`);
  }
  const left = [...unclaimed.values()];
  const keys = edits.map(({ id, name }) => (id === undefined ? nameKey(name) : undefined));
  const hasMoved = left.some(({ name, order }) => keys[order] !== nameKey(name) && keys.includes(nameKey(name)));
  if (hasMoved && reached.size > 0) return matchByName(left, edits, byId, reached);
  return edits.map(({ id, order }) => (id === undefined ? left.find((step) => step.order === order) : byId[order]));
}

/** Whose rules each step keeps. On a path without parts, ids stay in their places, and rules still follow a name that moves. */
function ruleSources(existing: readonly Step[], edits: readonly StepEdit[], matches: Matches): Matches {
  const oldKeys = existing.map(({ name }) => nameKey(name));
  const newKeys = edits.map(({ name }) => nameKey(name));
  return edits.map(({ id, order }) => {
    const matched = matches[order];
    const oldKey = matched && oldKeys[matched.order];
    if (id !== undefined || oldKey === newKeys[order]) return matched;
    return (
      existing[oldKeys.indexOf(newKeys[order] as string)] ?? (newKeys.includes(oldKey ?? '') ? undefined : matched)
    );
  });
}

/**
 * The steps after an edit. One that stays keeps its id and its assignee. A client that knows nothing of a rule must
 * not lift it, so a rule that is left out is kept. `reached` has the steps that any part has come to.
 */
export function editSteps(
  existing: readonly Step[],
  edits: readonly StepEdit[],
  reached: ReadonlySet<string>,
  stamp: Pick<Stamp, 'newId'>,
): Step[] | Refusal {
  const matches = match(existing, edits, reached);
  if (matches instanceof Refusal) return matches;
  const sources = ruleSources(existing, edits, matches);
  /** A kept rule that names a step follows that step's new name. */
  const renamed = (source: Step, name: string): string => {
    const named = earlierStep(existing, source, name);
    return (named && edits[sources.indexOf(named)]?.name) ?? name;
  };
  return edits.map(({ id, ...edit }): Step => {
    const [matched, source] = [matches[edit.order], sources[edit.order]];
    const kept: Partial<Step> = { ...source };
    if (source?.window) kept.window = { ...source.window, after: renamed(source, source.window.after) };
    if (source?.secondPerson) kept.secondPerson = renamed(source, source.secondPerson);
    const rules = Object.fromEntries(
      RULE_KEYS.map((key) => [key, edit[key] === null ? undefined : (edit[key] ?? kept[key])]),
    );
    return { id: matched?.id ?? stamp.newId('step'), ...edit, ...rules, assignedTo: matched?.assignedTo } as Step;
  });
}

const touched = {
  stepId: z.string().optional(),
  name: z.string(),
  parts: z.int().describe('Parts in progress that it touches'),
};
export const editReportSchema = z.object({
  added: z.array(
    z.object({
      ...touched,
      order: z.int(),
      pending: z.int(),
      deferred: z.int().describe('Parts that are past it, and must come back'),
      skipped: z.int().describe('Parts that are past it, where it is optional'),
    }),
  ),
  renamed: z.array(z.object({ ...touched, from: z.string() })),
  moved: z.array(z.object({ ...touched, from: z.int(), to: z.int() })),
  removed: z.array(z.object(touched)),
});

/** The longest run of steps that keep their order. Those that only shift because of others have not moved. */
function inOrder(steps: readonly Step[]): Set<Step> {
  const runs: Step[][] = [];
  const longest = (all: Step[][]): Step[] => all.reduce((best, run) => (run.length > best.length ? run : best), []);
  for (const step of steps)
    runs.push([...longest(runs.filter((run) => (run.at(-1) as Step).order < step.order)), step]);
  return new Set(longest(runs));
}

export function reportOn(
  path: Path,
  steps: readonly Step[],
  { inProgress: parts, standing }: PathTotals,
): z.output<typeof editReportSchema> {
  const before = new Map(path.steps.map((step) => [step.id, step]));
  const kept = steps.flatMap((step) => {
    const old = before.get(step.id);
    return old ? { old, step } : [];
  });
  const unmoved = inOrder(kept.map(({ old }) => old));
  const past = (order: number): number =>
    kept.reduce((sum, { old, step }) => sum + (step.order > order ? (standing[old.order] ?? 0) : 0), 0);
  return {
    added: steps
      .filter(({ id }) => !before.has(id))
      .map(({ name, order, optional }) => {
        const behind = past(order);
        return {
          name,
          order,
          parts,
          pending: parts - behind,
          deferred: optional ? 0 : behind,
          skipped: optional ? behind : 0,
        };
      }),
    renamed: kept
      .filter(({ old, step }) => old.name !== step.name)
      .map(({ old, step }) => ({ stepId: step.id, name: step.name, from: old.name, parts })),
    moved: kept
      .filter(({ old }) => !unmoved.has(old))
      .map(({ old, step }) => ({ stepId: step.id, name: step.name, from: old.order, to: step.order, parts })),
    removed: path.steps
      .filter((old) => !steps.some(({ id }) => id === old.id))
      .map(({ id, name }) => ({ stepId: id, name, parts })),
  };
}
