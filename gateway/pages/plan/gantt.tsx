import type { VNode } from 'preact';
import type { JobOutlook, Plan, PlannedTask } from '../../../domain/planning/plan.js';
import type { Band } from '../../../domain/scheduling/stack.js';
import { clock, clockSeconds, day, dayAndTime } from '../format.js';
import { href } from '../location.js';
import { lanesOf } from './lanes.js';

export interface Span {
  fromMs: number;
  toMs: number;
}

const COLOURS = 8;
const MINUTE = 60_000;
const DAY = 1440 * MINUTE;
const TICKS_MS = [1 / 12, 0.25, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 240, 360, 720, 1440].map(
  (minutes) => minutes * MINUTE,
);
const MOST_TICKS = 8;
/** A lane grows no higher than this many bars. Beyond that they get thinner. */
const MOST_FULL_LEVELS = 6;

export const isLate = ({ plannedFinish, dueDate }: Pick<JobOutlook, 'plannedFinish' | 'dueDate'>): boolean =>
  plannedFinish !== null &&
  dueDate !== undefined &&
  Date.parse(plannedFinish) >= Date.parse(dueDate) + (dueDate.includes('T') ? 1 : DAY);

export const colourOf = (place: number): string => `job-${Math.max(0, place) % COLOURS}`;

/** On round times of the local clock. */
function ticksIn({ fromMs, toMs }: Span): { atMs: number; text: string }[] {
  const least = (toMs - fromMs) / MOST_TICKS;
  const step = TICKS_MS.find((ms) => ms >= least) ?? Math.ceil(least / DAY) * DAY;
  const zoneMs = new Date(fromMs).getTimezoneOffset() * MINUTE;
  const ticks: { atMs: number; text: string }[] = [];
  for (let atMs = Math.ceil((fromMs - zoneMs) / step) * step + zoneMs; atMs < toMs - least / 2; atMs += step) {
    const named = (atMs - zoneMs) % DAY === 0 ? day : step < MINUTE ? clockSeconds : clock;
    ticks.push({ atMs, text: named(atMs) });
  }
  return ticks;
}

interface GanttProps {
  plan: Pick<Plan, 'stations' | 'tasks' | 'breaks' | 'jobs' | 'resources'>;
  span: Span;
}

export function Gantt({ plan, span }: GanttProps): VNode {
  const { breaks, jobs } = plan;
  const share = (ms: number): number => Math.min(1, Math.max(0, (ms - span.fromMs) / (span.toMs - span.fromMs)));
  const box = (startMs: number, endMs: number): { left: string; width: string } => ({
    left: `${share(startMs) * 100}%`,
    width: `${(share(endMs) - share(startMs)) * 100}%`,
  });
  const places = new Map(jobs.map(({ jobId }, place) => [jobId, place]));
  const ticks = ticksIn(span);
  const now = share(Date.now());

  const bar = (task: PlannedTask, [from, to]: Band, levels: number, atStation: boolean): VNode[] => {
    const { serial, stepId, jobId, jobName, step, station, start, end, setupSeconds } = task;
    const [startMs, endMs, place] = [Date.parse(start), Date.parse(end), places.get(jobId) ?? -1];
    const late = isLate({ plannedFinish: end, dueDate: jobs[place]?.dueDate });
    const title = `${serial}: ${step} at ${station}\n${jobName}\n${dayAndTime(start)} to ${dayAndTime(end)}${late ? '\nAfter the due date' : ''}`;
    return [
      ...(setupSeconds && atStation
        ? [
            <i
              key={`${serial} ${stepId} setup`}
              class="setup"
              style={box(startMs - setupSeconds * 1000, startMs)}
              title="Changeover"
            />,
          ]
        : []),
      <a
        key={`${serial} ${stepId} ${from}`}
        class={`task ${colourOf(place)} ${late ? 'late' : ''}`}
        style={{ ...box(startMs, endMs), '--from': from / levels, '--share': (to - from) / levels }}
        title={title}
        href={href(['parts', serial])}
        tabIndex={-1}
      >
        <span>{serial}</span>
      </a>,
    ];
  };
  return (
    <div class="gantt">
      <span />
      <div class="axis">
        {ticks.map(({ atMs, text }) => (
          <span key={atMs} style={{ left: `${share(atMs) * 100}%` }}>
            {text}
          </span>
        ))}
      </div>
      {lanesOf(plan).map(({ kind: owner, name: id, levels, pieces }) => [
        <b key={`${owner} ${id}`} title={id}>
          {id}
          {(levels > 1 || owner !== 'station') && <small> ×{levels}</small>}
        </b>,
        <div
          key={`${owner} ${id} lane`}
          class={`lane ${owner === 'station' ? '' : 'shared'}`}
          style={{ '--levels': Math.min(levels, MOST_FULL_LEVELS) }}
          {...{ [`data-${owner}`]: id }}
        >
          {ticks.map(({ atMs }) => (
            <i key={atMs} class="tick" style={box(atMs, atMs)} />
          ))}
          {pieces.flatMap(({ task, band }) => bar(task, band, levels, owner === 'station'))}
          {breaks
            .filter(({ station }) => station === undefined || (owner === 'station' && station === id))
            .map(({ kind, start, end, reason }) => (
              <i
                key={kind + start}
                class={kind}
                style={box(Date.parse(start), Date.parse(end))}
                title={reason ?? (kind === 'outage' ? 'Outage' : 'Off shift')}
              />
            ))}
          {now > 0 && now < 1 && <i class="now" style={{ left: `${now * 100}%` }} />}
        </div>,
      ])}
      <span />
      <p class="key">
        <span>
          <i class="late" /> After the due date
        </span>
        <span>
          <i class="setup" /> Changeover
        </span>
        <span>
          <i class="outage" /> Outage
        </span>
        <span>
          <i class="off_shift" /> Off shift
        </span>
      </p>
    </div>
  );
}
