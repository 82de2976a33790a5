// The three text formats in which job-shop benchmarks are published.
import { type Job, LIMITS, type Problem, ProblemError, type Task } from './problem.js';

/** A fault in a text, with its line counting from 1. */
export class TextError extends ProblemError {
  constructor(
    readonly line: number,
    readonly reason: string,
  ) {
    super(`line ${line}: ${reason}`);
  }
}

export interface Row {
  line: number;
  words: string[];
}

interface Table {
  header: Row;
  jobCount: number;
  machineCount: number;
  rows: Row[];
}

const NUMBER = /^[+-]?\d+([.,]\d+)?$/;
const TAILLARD_HEADING = /^(times|machines):?$/i;
const isNumeric = ({ words }: Row): boolean => words.every((word) => NUMBER.test(word));
const quoted = (word: string): string => JSON.stringify(word.length > 30 ? `${word.slice(0, 30)}...` : word);

/** The lines that hold something, without comments and the ruled lines of OR-Library. */
export function rowsOf(text: string): Row[] {
  const rows: Row[] = [];
  for (const [index, raw] of text.split(/\r\n|\r|\n/).entries()) {
    const content = raw.split('#', 1)[0]!.replaceAll('\u001a', '').trim();
    if (content !== '' && !/^\+{3,}/.test(content)) rows.push({ line: index + 1, words: content.split(/\s+/) });
  }
  return rows;
}

export function whole(row: Row, at: number, what: string, least: number, most: number): number {
  const word = row.words[at];
  const value = Number(word);
  if (word !== undefined && /^\d+$/.test(word) && value >= least && value <= most) return value;
  const found = word === undefined ? 'the line ends' : `found ${quoted(word)} as number ${at + 1} of the line`;
  throw new TextError(row.line, `expected ${what} from ${least} to ${most}, but ${found}`);
}

const durationAt = (row: Row, at: number): number => whole(row, at, 'a whole duration', 0, LIMITS.duration);

function tableOf(text: string): Table {
  const all = rowsOf(text);
  // Titles stand above the header. One that starts with two numbers is a mistyped header, and is not passed over.
  const start = all.findIndex((row) => isNumeric({ ...row, words: row.words.slice(0, 2) }));
  const header = all[start];
  if (!header) throw new TextError(all[0]?.line ?? 1, 'expected a line with the number of jobs and of machines');
  const jobCount = whole(header, 0, 'the number of jobs', 1, LIMITS.tasks);
  const machineCount = whole(header, 1, 'the number of machines', 1, LIMITS.machines);
  return { header, jobCount, machineCount, rows: all.slice(start + 1) };
}

/** Reads exactly `count` rows, and gives the first fault in the order of the file. */
function readRows<T>({ header, rows }: Table, count: number, what: string, read: (row: Row, at: number) => T): T[] {
  const items = rows.slice(0, count).map(read);
  const promise = `expected ${count} lines of ${what}, as line ${header.line} says`;
  if (rows.length < count) throw new TextError((rows.at(-1) ?? header).line, `${promise}, but found ${rows.length}`);
  if (rows.length > count)
    throw new TextError(rows[count]!.line, `${promise}, but more follows; a file holds one instance`);
  return items;
}

/** Counts tasks and modes while they are read, so that a file past a limit is refused at that line. */
function sizeGuard(): (row: Row, modes: number) => void {
  const size = { tasks: 0, modes: 0 };
  return (row, modes) => {
    size.modes += modes;
    const over = ++size.tasks > LIMITS.tasks ? 'tasks' : size.modes > LIMITS.modes ? 'modes' : undefined;
    if (over) throw new TextError(row.line, `expected at most ${LIMITS[over]} ${over} in all`);
  };
}

function readOrLibrary(table: Table): Job[] {
  const count = sizeGuard();
  return readRows(table, table.jobCount, 'jobs', (row) => {
    // Collections whose jobs differ in length close each line with -1 -1.
    const length = row.words.length - (row.words.length > 2 && row.words.slice(-2).join() === '-1,-1' ? 2 : 0);
    const tasks: Task[] = [];
    for (let at = 0; at < length; at += 2) {
      count(row, 1);
      const machine = whole(row, at, 'a machine', 0, table.machineCount - 1);
      tasks.push({ modes: [{ machine, duration: durationAt(row, at + 1) }] });
    }
    return { tasks };
  });
}

function readTaillard(table: Table): Job[] {
  const { jobCount, machineCount } = table;
  const rows = table.rows.filter(({ words }) => !(words.length === 1 && TAILLARD_HEADING.test(words[0]!)));
  const base = rows.slice(jobCount, 2 * jobCount).some(({ words }) => words.includes('0')) ? 0 : 1;
  const count = sizeGuard();
  const numbers = readRows({ ...table, rows }, 2 * jobCount, 'times and then machines', (row, index) => {
    const what = index < jobCount ? 'times' : 'machines';
    if (row.words.length !== machineCount) {
      throw new TextError(row.line, `expected ${machineCount} ${what}, but found ${row.words.length}`);
    }
    return row.words.map((_, at) => {
      if (what === 'machines') return whole(row, at, 'a machine', base, machineCount - 1 + base) - base;
      count(row, 1);
      return durationAt(row, at);
    });
  });
  return numbers.slice(0, jobCount).map((times, job) => ({
    tasks: times.map((duration, at) => ({ modes: [{ machine: numbers[jobCount + job]![at]!, duration }] })),
  }));
}

function readFjsplib(table: Table): Job[] {
  const { machineCount } = table;
  const count = sizeGuard();
  // The format counts machines from 1, but some mirrors count from 0. A file that uses both ends is wrong.
  let usesZero = false;
  let usesLast = false;
  const jobs = readRows(table, table.jobCount, 'jobs', (row) => {
    let at = 0;
    const tasks = Array.from({ length: whole(row, at++, 'a number of operations', 1, LIMITS.tasks) }, () => {
      const length = whole(row, at++, 'a number of machines', 1, machineCount);
      count(row, length);
      const modes = Array.from({ length }, () => {
        const machine = whole(row, at++, 'a machine', usesLast ? 1 : 0, usesZero ? machineCount - 1 : machineCount);
        usesZero ||= machine === 0;
        usesLast ||= machine === machineCount;
        return { machine, duration: durationAt(row, at++) };
      });
      return { modes };
    });
    if (at < row.words.length) {
      throw new TextError(row.line, `expected the line to end after ${tasks.length} operations, but more follows`);
    }
    return { tasks };
  });
  if (!usesZero) for (const { tasks } of jobs) for (const { modes } of tasks) for (const mode of modes) mode.machine--;
  return jobs;
}

function attempt(read: (table: Table) => Job[], table: Table): Job[] | TextError {
  try {
    return read(table);
  } catch (error) {
    if (error instanceof TextError) return error;
    throw error;
  }
}

function readJobs(table: Table, warn: (line: number, message: string) => void): Job[] {
  const { header, rows, jobCount, machineCount } = table;
  const twoMatrices = rows.length === 2 * jobCount && rows[0]!.words.length === machineCount;
  if (TAILLARD_HEADING.test(rows[0]?.words[0] ?? '')) return readTaillard(table);
  if (header.words.length === 3 && isNumeric(header)) return readFjsplib(table);
  if (twoMatrices && isNumeric(header)) return readTaillard(table);
  if (header.words.length > 2) {
    throw new TextError(header.line, 'expected the number of jobs and of machines, and nothing else on the line');
  }
  // FJSPLIB may leave out its third number, and then starts as OR-Library does.
  const classic = attempt(readOrLibrary, table);
  const visitsAll = ({ tasks }: Job): boolean =>
    tasks.length === machineCount && new Set(tasks.map(({ modes }) => modes[0]!.machine)).size === machineCount;
  if (Array.isArray(classic) && classic.every(visitsAll)) return classic;
  const flexible = attempt(readFjsplib, table);
  if (Array.isArray(flexible)) {
    if (Array.isArray(classic)) warn(header.line, 'read as FJSPLIB, though the numbers also fit OR-Library');
    return flexible;
  }
  if (!Array.isArray(classic)) throw flexible.line > classic.line ? flexible : classic;
  const odd = classic.findIndex(({ tasks }) => tasks.length !== machineCount);
  if (odd >= 0)
    warn(rows[odd]!.line, `this job has ${classic[odd]!.tasks.length} operations on ${machineCount} machines`);
  return classic;
}

/**
 * Reads OR-Library, Taillard or FJSPLIB text, told apart by content. Machines count from 0 in the result.
 * Throws a TextError. `warn` hears of what is allowed but may be a slip.
 */
export function parseProblemText(text: string, warn: (line: number, message: string) => void = () => {}): Problem {
  const table = tableOf(text);
  return { machines: Array.from({ length: table.machineCount }, () => ({})), jobs: readJobs(table, warn) };
}
