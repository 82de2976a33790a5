import { afterEach, beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { cronSchema, nextMatchMs } from '../../../config/cron.js';
import { startCron } from '../../../gateway/base/cron.js';

const DAY_MS = 86_400_000;
beforeEach(() => void vi.useFakeTimers({ now: new Date(2026, 2, 2, 8, 0, 0) }));
afterEach(() => void vi.useRealTimers());

function started(expression, work = () => {}) {
  const job = vi.fn(work);
  const errors = [];
  const cron = startCron(expression, job, (error) => errors.push(error.message));
  onTestFinished(() => void cron.stop());
  return { job, errors, cron };
}

test('runs once a slot, and goes on after a failure', async () => {
  const { job, errors } = started('*/5 * * * * *', () => Promise.reject(new Error('no')));
  await vi.advanceTimersByTimeAsync(16_000);
  expect(job).toHaveBeenCalledTimes(3);
  expect(errors).toEqual(['no', 'no', 'no']);
});

test('makes up for days that the clock jumps over with one run', async () => {
  const { job } = started('*/5 * * * * *');
  vi.setSystemTime(Date.now() + 3 * DAY_MS);
  await vi.advanceTimersByTimeAsync(4000);
  expect(job).toHaveBeenCalledTimes(1);
});

test('keeps running when the clock goes back days', async () => {
  const { job } = started('*/5 * * * * *');
  vi.setSystemTime(Date.now() - 3 * DAY_MS);
  await vi.advanceTimersByTimeAsync(11_000);
  expect(job).toHaveBeenCalledTimes(2);
});

test('never overlaps a slow run, and owes one run for the slots that it took', async () => {
  let finish = () => {};
  const { job } = started('0 * * * * *', () => new Promise((resolve) => (finish = resolve)));
  await vi.advanceTimersByTimeAsync(250_000);
  expect(job).toHaveBeenCalledTimes(1);
  for (let times = 0; times < 2; times++) {
    finish();
    await vi.advanceTimersByTimeAsync(2000);
    expect(job).toHaveBeenCalledTimes(2);
  }
});

test.each(['', 'daily', '61 * * * *', '0 0 30 2 *', '*/0 * * * *', '0-99999999999 * * * *', '* * * *', '0 0 L * *'])(
  'refuses the expression "%s"',
  (expression) => expect(cronSchema.safeParse(expression).success).toBe(false),
);

test.each(['15 3 * * *', '*/2 * * * * *', '0 6 * * mon-fri'])('takes the expression "%s"', (expression) =>
  expect(cronSchema.parse(expression)).toBe(expression),
);

test.each([
  ['15 3 * * *', '2026-03-02T02:15:00Z', '2026-03-03T02:15:00Z'],
  ['0 6 * * 7', '2026-03-02T00:00:00Z', '2026-03-08T05:00:00Z'],
  ['0 0 29 feb *', '2026-03-02T00:00:00Z', '2028-02-28T23:00:00Z'],
  ['30 2 * * *', '2026-03-28T12:00:00Z', '2026-03-29T01:30:00Z'],
  ['30 2 * * *', '2026-10-25T00:30:00Z', '2026-10-26T01:30:00Z'],
])('in Berlin, "%s" after %s is %s', (expression, after, next) => {
  vi.stubEnv('TZ', 'Europe/Berlin');
  onTestFinished(() => void vi.unstubAllEnvs());
  expect(nextMatchMs(expression, Date.parse(after))).toBe(Date.parse(next));
});
