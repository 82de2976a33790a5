import type { VNode } from 'preact';
import type { JobOutlook, Plan } from '../../../domain/planning/plan.js';
import { counted, date, dayAndTime, duration, number, percent } from '../format.js';
import { href } from '../location.js';
import { Badge, Card } from '../ui/layout.js';
import { type Column, Pager, paging, Table } from '../ui/table.js';
import { colourOf, isLate } from './gantt.js';

const ROWS = 25;
const REASONS_SHOWN = 10;

function Risk(job: JobOutlook): VNode | null {
  if (job.lateChance === null) return null;
  if (isLate(job)) return <Badge tone="bad">Late</Badge>;
  if ((job.missedWindowChance ?? 0) >= 0.1) return <Badge tone="warn">Window at risk</Badge>;
  if (job.lateChance >= 0.1) return <Badge tone="warn">At risk</Badge>;
  return job.partsLeftOut > 0 ? <Badge tone="warn">Parts left out</Badge> : <Badge tone="good">On time</Badge>;
}

function change({ plannedFinish, baseline }: JobOutlook): string {
  if (!plannedFinish || !baseline?.plannedFinish) return '–';
  const seconds = Math.round((Date.parse(plannedFinish) - Date.parse(baseline.plannedFinish)) / 1000);
  return seconds === 0 ? 'No change' : `${duration(Math.abs(seconds))} ${seconds > 0 ? 'later' : 'earlier'}`;
}

export function Outlook({ plan: { jobs, trigger, leftOut } }: { plan: Plan }): VNode {
  const { offset } = paging();
  const supposed = trigger === 'what_if';
  const name = (job: JobOutlook): VNode => (
    <div class="keyed">
      <i class={colourOf(jobs.indexOf(job))} />
      <div>
        {supposed ? <b>{job.jobName}</b> : <a href={href(['jobs', job.jobId])}>{job.jobName}</a>}
        <small>
          {counted(job.parts, 'part')}
          {job.partsLeftOut > 0 && `, ${number(job.partsLeftOut)} left out`}
        </small>
        {job.whyLate && (
          <small>
            {job.whyLate.message} ({duration(Math.round(job.whyLate.seconds))})
          </small>
        )}
      </div>
    </div>
  );
  const columns: Column<JobOutlook>[] = [
    ['Job', name],
    ['Due', ({ dueDate }) => date(dueDate), 'tight'],
    ['Planned finish', ({ plannedFinish }) => dayAndTime(plannedFinish ?? undefined), 'tight'],
    ...(supposed ? [['Change', change, 'tight'] as Column<JobOutlook>] : []),
    ['50% sure by', ({ p50 }) => dayAndTime(p50 ?? undefined), 'wide'],
    ['90% sure by', ({ p90 }) => dayAndTime(p90 ?? undefined), 'wide'],
    ['Chance late', ({ lateChance }) => percent(lateChance), supposed ? 'wide' : 'number'],
    ['', Risk, 'end'],
  ];
  return (
    <>
      <Card title="Finish dates">
        <Table rows={jobs.slice(offset, offset + ROWS)} columns={columns} />
        <Pager found={jobs.length - offset} rows={ROWS} />
      </Card>
      {leftOut.length > 0 && (
        <Card
          title="Left out of the plan"
          aside={
            leftOut.length > REASONS_SHOWN && (
              <span class="muted">
                {REASONS_SHOWN} of {number(leftOut.length)}
              </span>
            )
          }
        >
          <Table
            rows={leftOut.slice(0, REASONS_SHOWN)}
            columns={[
              ['Job', ({ jobName }) => jobName],
              ['Why', ({ message }) => message],
              ['Parts', ({ count }) => number(count), 'number'],
            ]}
          />
        </Card>
      )}
    </>
  );
}
