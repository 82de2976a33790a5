import { expect, onTestFinished, test } from 'vitest';
import { launch } from '../support/processes.js';
import { CLI } from '../support/tools.js';

const ATTENDED = ['saw', 'deburr', 'assemble', 'inspect'];

test("the demo's cell follows its plan with two operators, an assembly and a rack", {
  timeout: 120_000,
}, async () => {
  const demo = launch(process.execPath, [
    CLI,
    'demo',
    '--json',
    '--speed',
    '20',
    '--http-port',
    '0',
    '--mqtt-port',
    '0',
  ]);
  onTestFinished(() => demo.stop('SIGKILL'));
  const verdicts = () =>
    demo.stdout
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line));
  const seen = (fields) =>
    verdicts().some((verdict) => Object.entries(fields).every(([key, value]) => verdict[key] === value));
  const hasShownAll = () =>
    seen({ station: 'assemble', code: 'ADVANCED' }) &&
    seen({ serial: 'RACK-anodise', code: 'ADVANCED' }) &&
    seen({ station: 'inspect', code: 'COMPLETED' });
  await expect.poll(hasShownAll, { timeout: 100_000, interval: 250 }).toBe(true);
  expect(await demo.stop('SIGINT')).toBe(0);

  const busy = new Set();
  let most = 0;
  for (const { station, code } of verdicts().filter(({ station }) => ATTENDED.includes(station))) {
    if (code === 'STARTED') most = Math.max(most, busy.add(station).size);
    else if (['ADVANCED', 'COMPLETED', 'FAILED'].includes(code)) busy.delete(station);
  }
  expect(most).toBe(2);
});
