// A schedule as a self-contained SVG: no script, no external font, and every name as text.
import { chartRows, named, type Piece } from './gantt-rows.js';
import type { Problem, Reference, ScheduledTask } from './problem.js';

/** A bar that is not a task. Its row is a machine, or a further row such as an AGV. */
export interface GanttSpan {
  row: Reference;
  kind: 'setup' | 'outage' | 'break' | 'blocked' | 'empty' | 'loaded';
  start: number;
  end: number;
  job?: Reference;
}

export interface GanttOptions {
  title?: string;
  /** Where it is not the last task's end. */
  makespan?: number;
  spans?: readonly GanttSpan[];
}

interface JobBar {
  label: string;
  colour: number;
  start: number;
  end: number;
  tip: string;
}

const WIDTH = 1200;
const MARGIN = 24;
const TOP = 72;
const LEVEL_HEIGHT = 14;
const TALLEST_ROW = 148;
const CHARACTER_WIDTH = 6.8;
const LONGEST_LABEL = 24;
const MOST_JOBS_IN_LEGEND = 40;
const INK = '#1f2933';
const FAINT = '#616e7c';
const FILLS = {
  setup: 'url(#setup)',
  outage: 'url(#outage)',
  break: '#cbd2d9',
  blocked: 'url(#blocked)',
  empty: '#9aa5b1',
} as const;
const KIND_NAMES = {
  setup: 'setup',
  outage: 'outage',
  break: 'break',
  blocked: 'blocked',
  empty: 'empty or waiting',
} as const;
const PALETTE = [
  '#7fb2e5 #f5b26b #86cf9a #f2938f #bda5e3 #e8d36a #74cfd0 #eea6cf #c4a68a #b5cc6a',
  '#c9def5 #e88a3c #4fae84 #fad0c9 #9488dc #f7eeb0 #49a9c4 #d97bb4 #b8bec7 #d5edc4',
].flatMap((row) => row.split(' '));

/** XML has no way to write most control characters or a lone surrogate. */
function escaped(text: string): string {
  return text
    .toWellFormed()
    .replace(/[\p{Cc}\ufffe\uffff]/gu, '\ufffd')
    .replace(/[<>&"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

function shortened(text: string, length: number): string {
  const characters = [...text];
  return characters.length > length ? `${characters.slice(0, length - 1).join('')}…` : text;
}

/** Scripts of East Asia and emoji take about twice the room. */
const widthOf = (text: string): number =>
  [...text].reduce((sum, character) => sum + (character > '\u2e7f' ? 2 : 1) * CHARACTER_WIDTH, 0);
const colourOf = (job: number): string =>
  PALETTE[job] ?? `hsl(${Math.round(job * 137.508) % 360},55%,${66 + (job % 3) * 6}%)`;
const px = (value: number): number => Math.round(value * 100) / 100;

function text(x: number, y: number, content: string, attributes = ''): string {
  return `<text x="${px(x)}" y="${px(y)}"${attributes && ` ${attributes}`}>${escaped(content)}</text>`;
}

function hatching(id: string, ground: string, stripe: string): string {
  const shapes = `<rect width="5" height="5" fill="${ground}"/><rect width="2" height="5" fill="${stripe}"/>`;
  return `<pattern id="${id}" width="5" height="5" patternUnits="userSpaceOnUse" patternTransform="rotate(45)">${shapes}</pattern>`;
}

/** About ten round times from `first` to `last`. */
function ticks(first: number, last: number): number[] {
  const rough = Math.max(1, (last - first) / 12);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].map((factor) => factor * power).find((size) => size >= rough)!;
  const times: number[] = [];
  for (let time = Math.ceil(first / step) * step; time <= last; time += step) times.push(time);
  return times;
}

function legend(entries: [label: string, fill: string][], top: number): { shapes: string[]; bottom: number } {
  let x = MARGIN;
  let y = top;
  const shapes = entries.map(([name, fill]) => {
    const label = shortened(name, LONGEST_LABEL);
    const width = 34 + widthOf(label);
    if (x + width > WIDTH - MARGIN) [x, y] = [MARGIN, y + 20];
    x += width;
    return `<rect x="${px(x - width)}" y="${y - 10}" width="12" height="12" rx="2" fill="${fill}"/>${text(x - width + 17, y, label)}`;
  });
  return { shapes, bottom: y + MARGIN };
}

/** Draws a row for each machine and each resource, with its tasks coloured by job, their setups, and its breaks. */
export function ganttSvg(problem: Problem, tasks: readonly ScheduledTask[], options: GanttOptions = {}): string {
  const { title = problem.name ?? 'Schedule', spans: given = [] } = options;
  const jobs = new Map(problem.jobs.map(({ name }, place) => [name ?? place, place]));
  const { rows, rowOf } = chartRows(
    problem,
    tasks,
    given.map(({ row }) => row),
  );
  const makespan = options.makespan ?? tasks.reduce((latest, { end }) => Math.max(latest, end), 0);
  const last = given.reduce((latest, { end }) => Math.max(latest, end), Math.max(makespan, 1));
  const earliest = [...tasks, ...given].reduce((least, { start }) => Math.min(least, start), last - 1);
  // A plan in clock time starts far from 0.
  const first =
    earliest > last / 2 ? tasks.reduce((least, task) => Math.min(least, task.start - (task.setup ?? 0)), earliest) : 0;

  const labels = rows.map(({ label, levels }) => shortened(label, LONGEST_LABEL) + (levels > 1 ? ` ×${levels}` : ''));
  const left = MARGIN + 10 + labels.reduce((widest, label) => Math.max(widest, widthOf(label)), 0);
  const right = WIDTH - MARGIN - 16;
  const rowHeight = rows.length > 24 ? 22 : 34;
  const heights = rows.map(({ levels }) => Math.max(rowHeight, Math.min(TALLEST_ROW, 8 + levels * LEVEL_HEIGHT)));
  const tops = [TOP];
  for (const height of heights) tops.push(tops.at(-1)! + height);
  const bottom = tops.at(-1)!;
  const xOf = (time: number): number => left + ((time - first) / (last - first)) * (right - left);
  const middleOf = (row: number): number => tops[row]! + heights[row]! / 2;

  const bar = (middle: number, from: number, to: number, height: number, fill: string, tip: string): string => {
    const x = xOf(Math.max(from, first));
    const width = Math.max(0.6, xOf(Math.min(to, last)) - x);
    const box = `x="${px(x)}" y="${px(middle - height / 2)}" width="${px(width)}" height="${px(height)}"`;
    const edge = width > 4 && height > 4 ? ' rx="2" stroke="#fff" stroke-width="0.8"' : '';
    return `<rect ${box} fill="${fill}"${edge}><title>${escaped(`${tip}: ${from} to ${to}`)}</title></rect>`;
  };
  const jobBar = (middle: number, height: number, { label, colour, start, end, tip }: JobBar): string => {
    const fits = height >= 11 && widthOf(label) + 3 <= xOf(end) - xOf(start);
    const caption = fits ? text(xOf((start + end) / 2), middle + 4, label, 'class="job"') : '';
    return bar(middle, start, end, height, colourOf(colour), tip) + caption;
  };
  // A project is one job, so its tasks are told apart instead.
  const project = jobs.size === 1 && problem.jobs[0]!.ordered === false;
  const places = new Map(project ? tasks.map((line, place) => [line, place]) : []);
  const taskBar = (row: number, { line, band: [from, to] }: Piece): string => {
    const { job, task, start, end } = line;
    const level = (heights[row]! - 8) / rows[row]!.levels;
    return jobBar(tops[row]! + 4 + ((from + to) / 2) * level, (to - from) * level, {
      label: project ? String(task) : named(job, 'J'),
      colour: places.get(line) ?? jobs.get(job) ?? 0,
      start,
      end,
      tip: `${named(job, 'Job ')}, ${named(task, 'task ')}`,
    });
  };

  type Span = GanttSpan & { row: number };
  const spans: Span[] = [
    ...tasks.flatMap(({ machine, start, setup }): Span[] =>
      setup ? [{ row: rowOf(machine), kind: 'setup', start: start - setup, end: start }] : [],
    ),
    ...rows.flatMap(({ breaks }, row) => breaks.map(([start, end]): Span => ({ row, kind: 'break', start, end }))),
    ...given.map((span) => ({ ...span, row: rowOf(span.row) })),
  ].filter(({ start, end }) => start < end && start < last && end > first);
  const kinds = new Set(spans.flatMap(({ kind }) => (kind === 'loaded' ? [] : [kind])));
  const key = legend(
    [
      ...(project || jobs.size > MOST_JOBS_IN_LEGEND ? [] : [...jobs]).map(([job, place]): [string, string] => [
        named(job, 'J'),
        colourOf(place),
      ]),
      ...[...kinds].map((kind): [string, string] => [KIND_NAMES[kind], FILLS[kind]]),
    ],
    bottom + 48,
  );

  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${key.bottom}" viewBox="0 0 ${WIDTH} ${key.bottom}" role="img" font-family="system-ui, sans-serif" font-size="12" fill="${INK}">`,
    `<title>${escaped(title)}</title>`,
    '<style>.job{font-size:11px;text-anchor:middle;pointer-events:none}</style>',
    `<defs>${hatching('setup', '#e4e7eb', '#7b8794')}${hatching('outage', '#fde3e3', '#c62828')}${hatching('blocked', '#fff3c4', '#cb6e17')}</defs>`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    text(MARGIN, 32, shortened(title, 100), 'font-size="17" font-weight="600"'),
    text(
      MARGIN,
      52,
      `Makespan ${makespan} · jobs ${jobs.size} · machines ${problem.machines.length}${problem.resources?.length ? ` · resources ${problem.resources.length}` : ''} · tasks ${tasks.length}`,
      `fill="${FAINT}"`,
    ),
    ...labels.map((label, place) => {
      const y = tops[place]!;
      const stripe = `<rect x="${px(left)}" y="${y}" width="${px(right - left)}" height="${heights[place]}" fill="#f5f7fa"/>`;
      return (place % 2 === 0 ? stripe : '') + text(left - 10, middleOf(place) + 4, label, 'text-anchor="end"');
    }),
    ...ticks(first, last).map(
      (time) =>
        `<path d="M${px(xOf(time))} ${TOP}V${bottom + 4}" stroke="#dde2e8"/>` +
        text(xOf(time), bottom + 18, String(time), `text-anchor="middle" fill="${FAINT}"`),
    ),
    ...rows.flatMap(({ pieces }, row) => pieces.map((piece) => taskBar(row, piece))),
    ...spans.map(({ row, kind, start, end, job = '' }) =>
      kind === 'loaded'
        ? jobBar(middleOf(row), Math.max(14, rowHeight - 16), {
            label: named(job, 'J'),
            colour: jobs.get(job) ?? 0,
            start,
            end,
            tip: `carries ${named(job, 'job ')}`,
          })
        : bar(middleOf(row), start, end, kind === 'empty' ? 2 : heights[row]! - 8, FILLS[kind], KIND_NAMES[kind]),
    ),
    `<path d="M${px(xOf(Math.max(first, makespan)))} ${TOP - 6}V${bottom}" stroke="${INK}" stroke-dasharray="4 3"/>`,
    ...key.shapes,
    '</svg>\n',
  ].join('\n');
}
