// PSPLIB's project files. A project becomes one job whose tasks are its activities, the two dummies included.
import { LIMITS, type Problem, type Task } from './problem.js';
import { type Row, rowsOf, TextError, whole } from './text-formats.js';

const SECTIONS = {
  precedences: /^PRECEDENCE RELATIONS/i,
  requests: /^REQUESTS\/DURATIONS/i,
  capacities: /^RESOURCE ?AVAILABILITIES/i,
};

export const isPsplib = (text: string): boolean => /^[ \t]*(PRECEDENCE RELATIONS|REQUESTS\/DURATIONS):/im.test(text);

const textOf = ({ words }: Row): string => words.join(' ');

/** The rows of numbers under a heading, up to the next ruled line. */
function section(rows: Row[], heading: RegExp, what: string): { heading: Row; rows: Row[] } {
  const from = rows.findIndex((row) => heading.test(textOf(row)));
  if (from < 0) throw new TextError(rows.at(-1)!.line, `expected a section of ${what}, but the file has none`);
  const rest = rows.slice(from + 1);
  const end = rest.findIndex(
    (row) => row.words[0]!.startsWith('*') || Object.values(SECTIONS).some((next) => next.test(textOf(row))),
  );
  const body = end < 0 ? rest : rest.slice(0, end);
  const first = body.findIndex(({ words }) => /^\d/.test(words[0]!));
  if (first < 0) throw new TextError(rows[from]!.line, `expected lines of ${what} to follow`);
  return { heading: rows[from]!, rows: body.slice(first) };
}

function expectEnd(row: Row, length: number): void {
  if (row.words.length > length) throw new TextError(row.line, `expected the line to end after ${length} numbers`);
}

function refuseUnsupported(rows: Row[]): void {
  for (const row of rows) {
    const [, kind, count] = /^- ?(nonrenewable|doubly constrained) ?: ?(\d+)/i.exec(textOf(row)) ?? [];
    if (Number(count) > 0) throw new TextError(row.line, `the scheduler cannot honour ${kind} resources`);
    if (Number(/^projects ?: ?(\d+)/i.exec(textOf(row))?.[1]) > 1)
      throw new TextError(row.line, 'expected one project');
  }
}

/** Throws a TextError. Activity n of the file is task n - 1. */
export function parsePsplib(text: string): Problem {
  const all = rowsOf(text);
  refuseUnsupported(all);
  const { rows: precedences, heading } = section(all, SECTIONS.precedences, 'precedence relations');
  const requests = section(all, SECTIONS.requests, 'requests and durations').rows;
  const [available, surplus] = section(all, SECTIONS.capacities, 'resource availabilities').rows as [Row, Row?];
  if (surplus) throw new TextError(surplus.line, 'expected one line of resource availabilities');
  const resources = available.words.map((_, at) => ({
    name: `R${at + 1}`,
    capacity: whole(available, at, 'a capacity', 0, LIMITS.capacity),
  }));
  const count = precedences.length;
  const promised = all.map((row) => /^jobs\b.*: ?(\d+)$/i.exec(textOf(row))?.[1]).find(Boolean) ?? count;
  if (Number(promised) !== count)
    throw new TextError(heading.line, `expected ${promised} activities, but found ${count}`);

  const tasks = precedences.map((): Task & { after: number[] } => ({ modes: [], after: [] }));
  for (const [task, row] of precedences.entries()) {
    whole(row, 0, 'an activity', task + 1, task + 1);
    if (whole(row, 1, 'a number of modes', 1, LIMITS.modes) > 1) {
      throw new TextError(row.line, 'expected one mode for each activity, as in a .sm file');
    }
    const successors = whole(row, 2, 'a number of successors', 0, count);
    for (let at = 3; at < 3 + successors; at++) tasks[whole(row, at, 'a successor', 1, count) - 1]!.after.push(task);
    expectEnd(row, 3 + successors);
  }
  if (requests.length !== count) {
    throw new TextError(requests.at(-1)!.line, `expected ${count} lines of requests, but found ${requests.length}`);
  }
  for (const [task, row] of requests.entries()) {
    whole(row, 0, 'an activity', task + 1, task + 1);
    whole(row, 1, 'a mode', 1, 1);
    const duration = whole(row, 2, 'a whole duration', 0, LIMITS.duration);
    const uses = resources.map(({ name }, at) => ({
      resource: name,
      amount: whole(row, 3 + at, 'a request', 0, LIMITS.capacity),
    }));
    expectEnd(row, 3 + resources.length);
    tasks[task]!.modes.push({ duration, uses: uses.filter(({ amount }) => amount > 0) });
  }
  return { machines: [], resources, jobs: [{ ordered: false, tasks }] };
}
