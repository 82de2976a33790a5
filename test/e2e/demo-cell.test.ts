import { expect, onTestFinished, test } from 'vitest';
import { restClient } from '../support/clients.js';
import { launch } from '../support/processes.js';
import { CLI } from '../support/tools.js';

const ATTENDED = ['saw', 'deburr', 'assemble', 'inspect'];

test("the demo's cell follows its plan with two operators, a rack, and an assembly that is reworked", {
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
  const api = restClient((await demo.until(() => /http:\/\/[\d.:]+/.exec(demo.stderr)))[0]);
  // No pump unit meets these limits, so each is sent back to Assembly with its components in it.
  const { id: jobId } = (await api.get('/api/jobs')).find(({ partNumber }) => partNumber === 'PUMP');
  const [{ id, steps }] = (await api.get(`/api/jobs/${jobId}`)).paths;
  await api.put(`/api/paths/${id}`, { steps: [steps[0], { ...steps[1], limits: [{ name: 'boreMm', max: 1 }] }] });

  const verdicts = () =>
    demo.stdout
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line));
  const seen = (fields) =>
    verdicts().some((verdict) => Object.entries(fields).every(([key, value]) => verdict[key] === value));
  const assembled = () =>
    verdicts().flatMap(({ station, code, serial }) => (station === 'assemble' && code === 'ADVANCED' ? serial : []));
  const hasShownAll = () =>
    new Set(assembled()).size < assembled().length &&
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
