import type { VNode } from 'preact';
import type { Job } from '../../../domain/tracking/job.js';
import { call } from '../api/client.js';
import { dayAndTime } from '../format.js';
import { Button, Notice } from '../ui/layout.js';
import { ask } from './ask.js';
import { useNames } from './entries.js';

export const WithdrawPartButton = ({ id }: { id: string }): VNode => (
  <Button
    icon="cross"
    needs="serial.withdraw"
    onClick={ask({
      title: `Withdraw ${id}`,
      submit: `Withdraw ${id}`,
      danger: true,
      about:
        'For a part that was made by mistake. No station takes it, and it does not count as scrap. This cannot be undone.',
      send: (said) => call('serial.withdraw', { serialIds: [id], ...said }),
    })}
  >
    Withdraw
  </Button>
);

export const WithdrawJobButton = ({ job }: { job: Job }): VNode => (
  <Button
    icon="cross"
    needs="job.withdraw"
    onClick={ask({
      title: `Withdraw ${job.name}`,
      submit: 'Withdraw the job',
      danger: true,
      about:
        'For a job that was made by mistake. Its parts are withdrawn too, and no station takes them. This cannot be undone.',
      send: (said) => call('job.withdraw', { id: job.id, ...said }),
    })}
  >
    Withdraw
  </Button>
);

export function WithdrawnNotice({ at, by, reason }: NonNullable<Job['withdrawn']>): VNode {
  const nameOf = useNames();
  return (
    <Notice tone="warn">
      Withdrawn by {nameOf(by)}, {dayAndTime(at)}: {reason}
    </Notice>
  );
}
