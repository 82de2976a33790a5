// Reloading, metrics and the log.
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { createLog } from '../../../gateway/base/log.js';
import { launch, writeConfig } from '../../support/processes.js';
import { builtGateway, scratch, testGateway } from '../../support/rig.js';
import { ROOT } from '../../support/tools.js';

const saw = { id: 'saw', steps: ['Saw'] };

test('SIGHUP takes new stations, keeps the old ones if the file is bad, and says what needs a restart', async () => {
  const file = await writeConfig(scratch(), { stations: [saw] });
  const config = JSON.parse(readFileSync(file, 'utf8'));
  const gateway = await builtGateway(file);
  const { serials } = await gateway.makeJob(['Saw', 'Pack'], { quantity: 2 });
  const reload = async (changes, words) => {
    writeFileSync(file, JSON.stringify({ ...config, ...changes }));
    gateway.child.kill('SIGHUP');
    await expect.poll(() => gateway.stderr).toContain(words);
  };

  await reload({ stations: [{ id: 'pack', stpes: ['Pack'] }] }, 'the old one stays');
  expect((await gateway.get('/api/health')).configError).toContain('stpes');
  expect((await gateway.scan('saw', serials[0])).code).toBe('ADVANCED');

  await reload({ stations: [{ id: 'pack', steps: ['Pack'] }], topicRoot: 'other' }, 'Reloaded the stations: pack');
  expect(gateway.stderr).toContain('Changes to topicRoot take effect at the next start');
  expect(await gateway.get('/api/health')).not.toHaveProperty('configError');
  expect((await gateway.scan('pack', serials[0])).code).toBe('COMPLETED');
  expect((await gateway.scan('saw', serials[1])).code).toBe('UNKNOWN_STATION');
  expect(await gateway.stop()).toBe(0);
});

test('/metrics counts verdicts by station and code, the same at each scrape', async () => {
  const gateway = await testGateway({ stations: [saw] });
  const { serials } = await gateway.makeJob(['Saw', 'Pack'], { quantity: 2 });
  for (const code of [...serials, 'nothing']) await gateway.scan('saw', code);
  for (let scrape = 0; scrape < 2; scrape++) {
    const response = await fetch(`${gateway.httpUrl}/metrics`);
    expect(response.headers.get('content-type')).toContain('version=0.0.4');
    expect((await response.text()).split('\n')).toEqual(
      expect.arrayContaining([
        '# TYPE floorgate_verdicts_total counter',
        'floorgate_verdicts_total{station="saw",code="ADVANCED"} 2',
        'floorgate_verdicts_total{station="saw",code="UNKNOWN_SERIAL"} 1',
        'floorgate_audit_head_seq 6',
        'floorgate_storage_ok 1',
        'floorgate_database_damaged 0',
      ]),
    );
  }
});

test('a flapping device costs two lines a minute, and the last says how it stands', () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const lines = [];
  const log = createLog({ level: 'info' }, (line) => lines.push(line));
  const flap = (minutes) => {
    for (let second = 0; second < minutes * 60; second++) {
      log.info('up');
      log.warn('down');
      if (second % 60 === 59) log.info('up');
      vi.advanceTimersByTime(1000);
    }
  };
  flap(1);
  expect(lines.splice(0).map(({ msg, repeated }) => repeated ?? msg)).toEqual([
    'up',
    'down',
    'up',
    'down',
    'up',
    'down',
    57,
    58,
  ]);
  flap(10);
  expect(lines.splice(0).map(({ msg }) => msg)).toEqual(Array(10).fill(['down', 'up']).flat());
  vi.advanceTimersByTime(120_000);
  log.warn('down');
  expect(lines).toEqual([{ level: 'warn', msg: 'down' }]);
});

function logging(script) {
  const start = `const { createLog } = await import(${JSON.stringify(`${ROOT}dist/gateway/base/log.js`)});`;
  const running = launch(process.execPath, ['--input-type=module', '-e', start + script]);
  onTestFinished(() => running.stop('SIGKILL'));
  return running;
}

test('under journald a line is plain, whole and led by its priority', async () => {
  const running = logging(`
    const { dev, ino } = (await import('node:fs')).fstatSync(2);
    process.env.JOURNAL_STREAM = dev + ':' + ino;
    createLog({ level: 'info' }).warn({ station: 'saw' }, 'one\\n<0>two');`);
  await running.exited;
  expect(running.stderr).toBe('<4>one <0>two {"station":"saw"}\n');
});

test.each(['pause', 'destroy'])(
  'a reader of the log that does a %s neither blocks nor ends the program',
  async (how) => {
    const running = logging(`
    const log = createLog({ level: 'debug' });
    for (let line = 0; line < 5000; line++) log.debug('x'.repeat(1000));
    setImmediate(() => console.log(process.stderr.writableLength));`);
    running.child.stderr[how]();
    const [unwritten] = await once(running.child.stdout, 'data');
    expect(Number(unwritten)).toBeLessThan(300_000);
    running.child.stderr.resume();
    expect(await running.exited).toBe(0);
  },
);
