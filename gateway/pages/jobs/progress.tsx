import type { VNode } from 'preact';
import type { Job, Progress } from '../../../domain/tracking/job.js';
import { date, hasPassed, number } from '../format.js';
import { Badge, Bar } from '../ui/layout.js';

export function JobProgress({ progress }: { progress: Progress }): VNode {
  const { completedSerials, inProgressSerials, goalQuantity } = progress;
  const done = Math.min(1, completedSerials / goalQuantity);
  return (
    <div class="progress" title={`${number(inProgressSerials)} in progress`}>
      <Bar
        parts={[
          [done, 'good'],
          [Math.min(1 - done, inProgressSerials / goalQuantity), 'soft'],
        ]}
      />
      <span>
        <b>{number(completedSerials)}</b> of {number(goalQuantity)}
      </span>
    </div>
  );
}

export const Due = ({ job, progress }: { job: Job; progress?: Progress }): VNode => (
  <>
    {date(job.dueDate)}{' '}
    {hasPassed(job.dueDate) && Boolean(progress?.inProgressSerials) && <Badge tone="bad">Late</Badge>}
  </>
);
