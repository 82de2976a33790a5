import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { parseConfig } from '../../config/load.js';
import { openServices } from '../../gateway/commands/services.js';
import { watchClock } from '../../gateway/operation/clock-watch.js';
import { floorgate, writeConfig } from '../support/processes.js';
import { builtGateway, handClock, scratch } from '../support/rig.js';

// Copies and checks run at a low priority, so on a busy machine they take their time.
vi.setConfig({ testTimeout: 180_000 });
const PATIENT = { timeout: 90_000 };
const DAY_MS = 86_400_000;

test('a clock moved days each way is recorded, and stalls neither verdicts nor backups', async () => {
  const folder = scratch();
  const shiftFile = join(folder, 'shift');
  const shift = (days) => {
    writeFileSync(`${shiftFile}.new`, String(days * DAY_MS));
    renameSync(`${shiftFile}.new`, shiftFile);
  };
  shift(0);
  const stations = [{ id: 'saw', steps: ['Saw'], debounceMs: 60_000 }];
  const file = await writeConfig(folder, { stations, backup: { schedule: '*/2 * * * * *' } });
  const preload = `--import=${new URL('./shifted-clock.js', import.meta.url)}`;
  const gateway = await builtGateway(file, {
    env: { ...process.env, CLOCK_SHIFT_FILE: shiftFile, NODE_OPTIONS: preload },
  });
  const { serials } = await gateway.makeJob(['Saw', 'Pack'], { quantity: 3 });
  await gateway.scan('saw', serials[2]);
  const jumps = async () =>
    (await gateway.get('/api/audit?action=clock_jumped&afterSeq=0')).map(({ metadata }) =>
      Math.round(metadata.byMs / DAY_MS),
    );
  const backupDay = async () =>
    Math.round((Date.parse((await gateway.get('/api/health')).backup.lastAt) - Date.now()) / DAY_MS);

  for (const [at, days] of [3, -4].entries()) {
    shift(days);
    await expect.poll(jumps).toEqual([3, -7].slice(0, at + 1));
    expect((await gateway.scan('saw', serials[at])).code).toBe('ADVANCED');
    await expect.poll(backupDay, PATIENT).toBe(days);
  }
  expect(await gateway.scan('saw', serials[1])).toMatchObject({ repeat: true });
  expect(gateway.stderr.match(/Backed up/g).length).toBeLessThan(100);
  expect((await floorgate(['verify', '--config', file])).code).toBe(0);
});

function watched(clock, before = () => {}) {
  const folder = scratch();
  const services = openServices(parseConfig({ gateway: { dataDir: folder }, log: { level: 'silent' } }), { clock });
  const { audit, writer } = services.store;
  const note = () =>
    writer.submit(() =>
      audit.at(audit.append({ action: 'note_created' }, { now: new Date(clock.nowMs()).toISOString(), userId: 'a' })),
    );
  return note().then(() => {
    const timesync = join(folder, 'timesync');
    before(timesync);
    const watch = watchClock(services, timesync);
    onTestFinished(() => {
      watch.stop();
      services.store.close();
    });
    return { note, watch, timesync, audit };
  });
}

test('the clock is trusted on a machine without systemd-timesyncd', async () => {
  const { note } = await watched(handClock());
  expect(await note()).not.toHaveProperty('clockTrusted');
});

test('under systemd-timesyncd, entries are marked until it has set the clock', async () => {
  const { note, watch, timesync } = await watched(handClock(), mkdirSync);
  expect((await note()).clockTrusted).toBe(false);
  writeFileSync(join(timesync, 'synchronized'), '');
  await expect.poll(() => watch.health().trusted).toBe(true);
  expect(await note()).not.toHaveProperty('clockTrusted');
});

test('a start before the time of the last entry is recorded, and entries are marked until the clock is set', async () => {
  const clock = handClock();
  const { note, watch, audit } = await watched(clock, () => clock.jump(-5 * DAY_MS));
  expect((await note()).clockTrusted).toBe(false);
  expect(audit.at(2)).toMatchObject({ action: 'clock_jumped', metadata: { byMs: -5 * DAY_MS, whileStopped: true } });
  clock.jump(6 * DAY_MS);
  await expect.poll(watch.health).toEqual({ trusted: true, jumps: 2 });
});
