// Tells the terminal of each new plan.
import { setTimeout } from 'node:timers/promises';
import type { CommandOutput, Gateway } from '../../index.js';

const LOOK_EVERY_MS = 250;
const CAUSES = {
  request: 'on request',
  cron: 'by the timer',
  outage: 'as a station went down or came back',
  what_if: '',
};

const clockTime = (time: string | null | undefined): string =>
  time ? new Date(time).toTimeString().slice(0, 8) : '-'.padEnd(8);

function report({ trigger, operations, jobs, dispatch, leftOut }: CommandOutput<'plan.latest'>): string {
  const dates = jobs.map(({ jobName, dueDate, p50, p90, lateChance, whyLate }) => {
    const late = lateChance === null ? '-' : `${Math.round(lateChance * 100)}%`;
    return `  ${jobName.padEnd(24)} ${[dueDate, p50, p90].map(clockTime).join('  ')}  ${late}${whyLate ? `. ${whyLate.message}` : ''}`;
  });
  const lists = dispatch.map(({ station, downUntil, tasks }) => {
    const next = tasks.slice(0, 4).map(({ serial }) => serial);
    return `  ${`${station}${downUntil ? ' (down)' : ''}`.padEnd(24)} ${next.join(', ') || '-'}`;
  });
  return [
    `\nPlanned ${operations} operations ${CAUSES[trigger]}`,
    `  ${'Job'.padEnd(24)} Due       50% by    90% by    Chance of being late`,
    ...dates,
    `  ${'Station'.padEnd(24)} Next`,
    ...lists,
    ...leftOut.map(({ serials, message }) => `  Left out: ${serials.join(', ')}. ${message}`),
    '',
  ].join('\n');
}

/** Runs until the signal says stop. */
export async function reportPlans(
  { call }: Gateway,
  print: (text: string) => void,
  signal: AbortSignal,
): Promise<void> {
  for (let shown: string | null = null; !signal.aborted; await setTimeout(LOOK_EVERY_MS)) {
    const { planId, running } = await call('plan.status', {});
    if (planId === shown || running) continue;
    const plan = await call('plan.latest', { include: ['jobs', 'dispatch', 'leftOut'] });
    shown = plan.id;
    print(report(plan));
  }
}
