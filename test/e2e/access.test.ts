// The built program, with the tools that its users have.
import { execFileSync } from 'node:child_process';
import { X509Certificate } from 'node:crypto';
import { chownSync, existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from 'node:tls';
import { describe, expect, it, onTestFinished } from 'vitest';
import { bearer, http, login, WRONG } from '../gateway/interfaces/access/rig.js';
import { floorgate, freePort, launch, writeConfig } from '../support/processes.js';
import { builtGateway, listener, PREFIX, scratch } from '../support/rig.js';
import { CLI, lacksTools } from '../support/tools.js';

const STATIONS = [{ id: 'mill' }, { id: 'lathe' }];

async function site(config = {}) {
  const folder = scratch();
  const file = await writeConfig(folder, { stations: STATIONS, access: { requireOnLoopback: true }, ...config });
  const run = (args, env = {}) => floorgate([...args, '--config', file], { env: { ...process.env, ...env } });
  const create = async (name, role) => (await run(['token', 'create', name, '--role', role])).stdout.trim();
  return { folder, file, run, create, tokensFile: join(folder, 'data/tokens.json') };
}

describe('floorgate token', () => {
  it('makes, lists and revokes while the gateway runs, and keeps only hashes', async () => {
    const { file, run, create, tokensFile } = await site();
    const refused = await run(['run']);
    expect([refused.code, refused.stderr]).toEqual([2, expect.stringContaining('floorgate token create')]);
    const boss = await create('Ana Silva', 'supervisor');
    expect(boss).toMatch(/^fg_[A-Za-z0-9]{28}$/);
    const gateway = await builtGateway(file);

    const made = JSON.parse((await run(['token', 'create', 'mill', '--role', 'device', '--json'])).stdout);
    expect(made).toMatchObject({ name: 'mill', role: 'device', stations: ['mill'] });
    const device = await listener(gateway.mqttUrl, [], login(made.token));
    const scan = async (flags, env) => {
      const { stdout, stderr } = await run(['scan', ...flags, 'SN-1', '--json'], env);
      return stdout + stderr;
    };
    expect(await scan(['mill', '--token', made.token])).toContain('UNKNOWN_SERIAL');
    expect(await scan(['lathe'], { FLOORGATE_TOKEN: made.token })).toContain('may send only the events of mill');
    expect(await scan(['mill'])).toContain('Give --token, or set FLOORGATE_TOKEN');

    expect((await run(['token', 'revoke', 'mill'])).stdout).toBe('Revoked mill\n');
    await expect.poll(() => device.client.connected).toBe(false);
    expect(JSON.parse((await run(['token', 'list', '--json'])).stdout)).toEqual([
      { name: 'Ana Silva', role: 'supervisor', createdAt: expect.any(String) },
      { name: 'mill', role: 'device', stations: ['mill'], createdAt: made.createdAt, revokedAt: expect.any(String) },
    ]);
    expect(statSync(tokensFile).mode & 0o777).toBe(0o600);
    const { text: audit } = await http(`${gateway.httpUrl}/api/audit`, { headers: bearer(boss) });
    expect(audit).toContain('"credential":"mill"');
    for (const text of [readFileSync(tokensFile, 'utf8'), gateway.stderr, audit]) {
      for (const token of [boss, made.token]) expect(text).not.toContain(token);
    }
  });

  it('loses none of several made at once, and needs none of the secrets of the configuration', async () => {
    const { run, create } = await site({ uplink: { url: { env: 'FLOORGATE_TEST_UNSET' } } });
    await Promise.all(['a', 'b', 'c', 'd'].map((name) => create(name, 'viewer')));
    const lines = (await run(['token', 'list'])).stdout.trim().split('\n');
    expect(lines.map((line) => line.split(' ')[0]).sort()).toEqual(['NAME', 'a', 'b', 'c', 'd']);
  });

  it('names the cause of bad input, exits with 2, and changes nothing', async () => {
    const { run, create, tokensFile } = await site();
    await create('taken', 'viewer');
    const before = readFileSync(tokensFile, 'utf8');
    for (const [args, cause] of [
      ['create a --role admin', 'must be one of'],
      ['create a --role device', 'needs --station'],
      ['create a --role device --station mil', 'Did you mean mill?'],
      ['create a --role viewer --station mill', 'goes with --role device'],
      ['create =a --role viewer', 'A name is'],
      ['create TAKEN --role viewer', 'There is a token named'],
      ['revoke takne', 'Did you mean taken?'],
    ]) {
      const { code, stdout, stderr } = await run(['token', ...args.split(' ')]);
      expect([code, stdout, stderr]).toEqual([2, '', expect.stringContaining(cause)]);
    }
    expect([readFileSync(tokensFile, 'utf8'), existsSync(`${tokensFile}.new`)]).toEqual([before, false]);
  });

  it("gives the file to the data folder's owner", async () => {
    const { folder, create, tokensFile } = await site();
    mkdirSync(join(folder, 'data'));
    if (process.getuid() === 0) chownSync(join(folder, 'data'), 4321, 4321);
    await create('a', 'viewer');
    expect(statSync(tokensFile).uid).toBe(statSync(join(folder, 'data')).uid);
  });
});

describe('secrets', () => {
  it('reach neither the log, the API nor an error message', async () => {
    const { file, run, create } = await site({
      uplink: { url: 'mqtt://cell:hunter2@127.0.0.1:1' },
      log: { level: 'debug' },
    });
    const token = await create('a', 'viewer');
    const gateway = await builtGateway(file);
    // A token typed into the wrong field of a PLC.
    await expect(listener(gateway.mqttUrl, [], { clientId: token, ...login('hunter2') })).rejects.toThrow();
    await expect.poll(() => gateway.stderr).toContain('Refused MQTT client');
    const get = async (path) => (await http(gateway.httpUrl + path, { headers: bearer(token) })).text;
    await expect.poll(() => get('/api/health')).toContain('ECONNREFUSED');
    const said = [
      await get('/api/health'),
      await get('/api/asyncapi.json'),
      (await run(['check-config', '--json'])).stdout,
      (await run(['token', 'revoke', token])).stderr,
      (await run(['scan', 'mill', 'SN-1', '--url', 'http://a:hunter2@127.0.0.1:1'])).stderr,
      gateway.stderr,
    ];
    expect(said.filter((text) => text === '' || text.includes('hunter2') || text.includes(token))).toEqual([]);
  });
});

describe.skipIf(lacksTools('openssl', 'mosquitto_pub'))('TLS', () => {
  const tls = { certFile: 'cert.pem', keyFile: 'key.pem' };
  function certify(folder, names = 'IP:127.0.0.1') {
    const args =
      'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out cert.pem -subj /CN=cell';
    execFileSync('openssl', [...args.split(' '), '-addext', `subjectAltName=${names}`], {
      cwd: folder,
      stdio: 'ignore',
    });
    return readFileSync(join(folder, 'cert.pem'));
  }

  it('serves HTTP and MQTT, refuses both in the clear, and takes a renewed certificate', async () => {
    const { folder, file, create } = await site({ http: { tls }, broker: { tls } });
    const ca = certify(folder);
    const token = await create('a', 'operator');
    const gateway = await builtGateway(file);
    const { httpUrl, mqttUrl } = gateway;
    const signedIn = await http(`${httpUrl}/api/session`, { ca, method: 'POST', body: JSON.stringify({ token }) });
    expect(signedIn.headers['set-cookie'][0]).toContain('Secure');

    const hearer = await listener(mqttUrl, [`${PREFIX}station/mill/verdict`], { ca, ...login(token) });
    const flags = `-h 127.0.0.1 -p ${new URL(mqttUrl).port} -u a -P ${token} -q 1 -t ${PREFIX}station/mill/scan -m SN-1`;
    expect(await launch('mosquitto_pub', [...flags.split(' '), '--cafile', join(folder, 'cert.pem')]).exited).toBe(0);
    await expect.poll(() => hearer.heard('verdict')).toMatchObject([{ code: 'UNKNOWN_SERIAL' }]);
    await expect(listener(mqttUrl, [], { ca, ...login(WRONG) })).rejects.toMatchObject({ code: 4 });
    await expect(listener(mqttUrl.replace('mqtts', 'mqtt'), [], login(token))).rejects.toThrow();
    await expect(http(`${httpUrl.replace('https', 'http')}/api/health`)).rejects.toThrow();
    await expect.poll(() => gateway.stderr).toContain('A TLS handshake on broker.port failed');

    const { fingerprint256 } = new X509Certificate(certify(folder));
    const shown = (url) =>
      new Promise((resolve) => {
        const socket = connect(Number(new URL(url).port), '127.0.0.1', { rejectUnauthorized: false }, () => {
          resolve(socket.getPeerCertificate().fingerprint256);
          socket.destroy();
        });
      });
    for (const url of [httpUrl, mqttUrl]) await expect.poll(() => shown(url), { interval: 200 }).toBe(fingerprint256);
    expect(hearer.client.connected).toBe(true);
    expect(await gateway.stop()).toBe(0);
  });

  it("is trusted by the commands through the configuration's certificate, and not otherwise", async () => {
    const { folder, file, run, create } = await site({ http: { tls } });
    certify(folder, 'DNS:cell-a.plant');
    const token = await create('a', 'operator');
    const { httpUrl } = await builtGateway(file);
    const scan = ['scan', 'mill', 'SN-1', '--json', '--token', token];
    expect(JSON.parse((await run(scan)).stdout).code).toBe('UNKNOWN_SERIAL');
    expect((await run(['export', 'audit', '--url', httpUrl, '--token', token])).stdout).toContain('event_refused');
    expect((await floorgate([...scan, '--url', httpUrl])).stderr).toContain('is not trusted');
  });

  it('serves a hub too, with tokens made from its configuration', async () => {
    const folder = scratch();
    const ca = certify(folder);
    const file = join(folder, 'hub.json');
    const broker = { url: `mqtt://127.0.0.1:${await freePort()}` };
    writeFileSync(file, JSON.stringify({ broker, http: { host: '0.0.0.0', port: 0, tls } }));
    const run = (args) => floorgate([...args.split(' '), '--config', file]);
    expect(await run('hub')).toMatchObject({ code: 2, stderr: expect.stringContaining('access.trustedNetwork') });
    const token = (await run('token create quality --role viewer')).stdout.trim();
    const hub = launch(process.execPath, [CLI, 'hub', '--config', file]);
    onTestFinished(() => hub.stop());
    const [url] = await hub.until(() => /https:\/\/[\d.:]+/.exec(hub.stderr));
    const status = async (secret) => (await http(`${url}/api/gateways`, { ca, headers: bearer(secret) })).status;
    expect([await status(), await status(token)]).toEqual([401, 200]);
    await run('token revoke quality');
    expect(await status(token)).toBe(401);
  });

  it('names the key at fault when the certificate is missing, or is not that of the key', async () => {
    const { folder, run } = await site({ access: {}, broker: { tls } });
    expect(await run(['run'])).toMatchObject({ code: 2, stderr: expect.stringContaining('broker.tls.certFile') });
    const older = certify(folder);
    certify(folder);
    writeFileSync(join(folder, 'cert.pem'), older);
    expect(await run(['run'])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('a PEM certificate and its key'),
    });
  });
});
