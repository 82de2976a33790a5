import { spawnSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { createLog } from '../../gateway/base/log.js';
import { notifySystemd } from '../../gateway/operation/notify.js';
import { freePort, launch, writeConfig } from '../support/processes.js';
import { builtGateway, scratch } from '../support/rig.js';
import { CLI, lacksTools, ROOT } from '../support/tools.js';

describe.skipIf(lacksTools('systemd-analyze')).each(['floorgate.service', 'floorgate-hub.service'])('%s', (name) => {
  const analyze = (...args) =>
    spawnSync('systemd-analyze', [...args, join(ROOT, 'systemd', name)], { encoding: 'utf8' });

  test('verifies without a remark', () => {
    const { status, stderr } = analyze('verify');
    expect(status).toBe(0);
    expect(stderr).not.toContain('floorgate');
  });

  test('has an exposure under 2.5', () => {
    const [, exposure] = /Overall exposure level .*: (\d+\.\d)/.exec(analyze('security', '--offline=true').stdout);
    expect(Number(exposure)).toBeLessThan(2.5);
  });
});

/** Stands where systemd would, on a socket of the test's own. */
async function notifySocket() {
  const path = join(scratch(), 'notify');
  const socat = launch('socat', ['-u', `UNIX-RECV:${path}`, 'STDOUT']);
  onTestFinished(() => socat.stop());
  await socat.until(() => existsSync(path));
  return {
    env: { NOTIFY_SOCKET: path, WATCHDOG_USEC: '600000' },
    heard: () => socat.stdout,
    pings: () => socat.stdout.split('WATCHDOG=1').length - 1,
  };
}

describe.skipIf(lacksTools('socat', 'systemd-notify'))('the notify socket', () => {
  test('hears that the gateway is ready, alive and stopping', async () => {
    const { env, heard, pings } = await notifySocket();
    const gateway = await builtGateway(await writeConfig(scratch()), { env: { ...process.env, ...env } });
    await expect.poll(heard).toContain('READY=1');
    await expect.poll(pings).toBeGreaterThan(2);
    expect(heard()).toContain('STATUS=Taking events');
    expect(await gateway.stop()).toBe(0);
    await expect.poll(heard).toContain('STOPPING=1');
  });

  test('hears that the hub is ready and alive, though its broker is away', async () => {
    const { env, heard, pings } = await notifySocket();
    const file = join(scratch(), 'hub.json');
    writeFileSync(
      file,
      JSON.stringify({
        broker: { url: `mqtt://127.0.0.1:${await freePort()}` },
        http: { port: 0 },
        database: './hub.db',
      }),
    );
    const hub = launch(process.execPath, [CLI, 'hub', '--config', file], { env: { ...process.env, ...env } });
    onTestFinished(() => hub.stop('SIGKILL'));
    await expect.poll(pings).toBeGreaterThan(1);
    expect(heard()).toContain('READY=1');
    expect(await hub.stop()).toBe(0);
  });

  test('hears no ping from a service whose work is stuck while its timers run', async () => {
    const [stuck, working] = [await notifySocket(), await notifySocket()];
    onTestFinished(() => void vi.unstubAllEnvs());
    const log = createLog({ level: 'silent' });
    vi.stubEnv('NOTIFY_SOCKET', stuck.env.NOTIFY_SOCKET);
    vi.stubEnv('WATCHDOG_USEC', stuck.env.WATCHDOG_USEC);
    let unstick = (_status: string) => {};
    const work = new Promise<string>((resolve) => (unstick = resolve));
    onTestFinished(notifySystemd(log, () => work));

    // A healthy gateway's pings measure out the time in which the stuck one would have sent its own.
    await builtGateway(await writeConfig(scratch()), { env: { ...process.env, ...working.env } });
    await expect.poll(working.pings).toBeGreaterThan(2);
    expect(stuck.heard()).toContain('READY=1');
    expect(stuck.pings()).toBe(0);
    unstick('Going again');
    await expect.poll(stuck.pings).toBeGreaterThan(0);
  });
});
