import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { asWritten, loadConfig } from '../../../config/load.js';
import { configurationText } from '../../../config/without-secrets.js';
import { reloadStations } from '../../../gateway/cli/reload.js';
import { runGateway } from '../../../gateway/gateway.js';
import { verifyFolder } from '../../../gateway/store/verify.js';
import { restClient } from '../../support/clients.js';
import { scratch } from '../../support/rig.js';

test('what is audited has no secret, and loads as the same configuration once they are in the environment', async () => {
  const [file, copy] = [scratch()].flatMap((folder) => [join(folder, 'a.yaml'), join(folder, 'b.yaml')]);
  writeFileSync(
    file,
    `# the password is hunter1
uplink: { url: "wss://broker.example/mqtt?key=hunter2", username: hunter3, password: hunter4 }
stations:
  - id: op-10
    steps: [010, "“Saw”"]
    plc: { type: complete, fields: { serial: Sn }, reply: { z: code, a: ok } }
`,
  );
  const config = await loadConfig(file);
  const text = await configurationText(asWritten(config));
  expect(text).not.toContain('hunter');
  writeFileSync(copy, text);
  onTestFinished(() => void vi.unstubAllEnvs());
  for (const key of ['url', 'username', 'password'])
    vi.stubEnv(`FLOORGATE_UPLINK_${key.toUpperCase()}`, config.uplink[key]);
  const again = await loadConfig(copy);
  expect(again).toEqual(config);
  expect(JSON.stringify(again)).toBe(JSON.stringify(config));
});

test('the first entry carries the configuration, and each later change has an entry', async () => {
  const file = join(scratch(), 'floorgate.json');
  const write = (...ids) => {
    const stations = ids.map((id) => ({ id, steps: [id] }));
    writeFileSync(file, JSON.stringify({ http: { port: 0 }, broker: { port: 0 }, log: { level: 'silent' }, stations }));
  };
  const start = async () => {
    const config = await loadConfig(file);
    const running = await runGateway(config, { written: asWritten(config) });
    onTestFinished(running.close);
    return { ...running, ...restClient(running.httpUrl) };
  };
  write('saw');
  let gateway = await start();
  await gateway.send('POST', '/api/jobs', { name: 'Refused' });
  await gateway.post('/api/users', { name: 'Q' });
  write('saw', 'mill');
  for (const reload of [1, 2]) await reloadStations(gateway.services, file, reload);
  for (const ids of [['saw', 'mill'], ['pack']]) {
    await gateway.close();
    write(...ids);
    gateway = await start();
  }
  const audited = (await gateway.get('/api/audit?afterSeq=0')).map(({ action, changes }) => [
    action,
    JSON.stringify(changes).match(/(?<=id: \\")\w+/g),
  ]);
  expect(audited).toEqual([
    ['user_created', ['saw']],
    ['config_changed', ['saw', 'mill']],
    ['config_changed', ['pack']],
  ]);
  expect(verifyFolder(gateway.services.config.gateway.dataDir).ok).toBe(true);
});
