// What is each protocol's own: security, types, and errors that say what to change.
import { once } from 'node:events';
import { copyFileSync, readFileSync, rmSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, beforeEach, describe, expect, it, onTestFinished } from 'vitest';
import { CIP_TYPES } from '../../devices/ethernet-ip/values.js';
import { Doubt } from '../../devices/handshake/port.js';
import { lacksPeer, startPeer } from '../support/plcs/peers.js';
import { floorgate, writeConfig } from '../support/processes.js';
import { scratch } from '../support/rig.js';
import { listen, startStation } from './station-rig.js';

const ADVANCED = { Code: 3, Ok: 1 };
const QUICK = { pollMs: 10, timeoutMs: 10_000 };

/** One PLC for a group of tests, with an empty memory for each. */
function usePeer(kind, options) {
  const rig = {
    peer: undefined,
    plc: undefined,
    start: (keys = {}, dataDir?) =>
      startStation({ [kind]: { ...rig.plc.keys, ...QUICK, ...keys } }, undefined, dataDir),
    async expectError(keys, error, dataDir?) {
      const { device, inputs } = rig.start(keys, dataDir);
      await expect.poll(() => device.health.error).toMatch(error);
      await device.close();
      expect(inputs).toEqual([]);
      return device.health.error;
    },
    async devices(keys, ...flags) {
      const config = await writeConfig(scratch(), {
        stations: [{ id: 'press', [kind]: { ...rig.plc.keys, ...QUICK, ...keys } }],
      });
      return floorgate(['devices', 'press', '--config', config, ...flags]);
    },
  };
  beforeAll(async () => {
    rig.peer = await startPeer(kind, options);
    rig.plc = rig.peer.station(0);
  });
  beforeEach(() => rig.peer.wipe());
  afterAll(() => rig.peer?.stop());
  return rig;
}

/** Passes on the PLC's answers in two pieces each, after `change`. */
function choppingLink(port, change = (chunk) => chunk) {
  return listen(
    createServer({ noDelay: true }, (near) => {
      const far = connect({ port, host: '127.0.0.1', noDelay: true });
      near.on('error', () => undefined).on('close', () => far.destroy());
      near.pipe(far).on('error', () => undefined);
      far.on('data', async (chunk) => {
        const changed = change(chunk);
        near.write(changed.subarray(0, -10));
        await sleep(2);
        near.write(changed.subarray(-10));
      });
    }),
  );
}

describe.skipIf(lacksPeer('opcua'))('OPC UA', () => {
  const rig = usePeer('opcua', { extra: { Wide: 'Int64', WideEcho: 'Int64', Narrow: 'Byte', Toggle: 'Boolean' } });
  const threads = [];
  beforeAll(() => void process.on('worker', (thread) => threads.push(thread)));

  it.each(['sign', 'sign-encrypt'])(
    'works under %s once each side trusts the other, and not before',
    async (security) => {
      const dataDir = scratch();
      const [server, client] = ['server.der', 'client.der'].map((name) => join(rig.peer.folder, name));
      const keys = { security, username: 'line', password: 'secret' };
      await rig.plc.ask(1, { Serial: 'SN-1' });
      const error = await rig.expectError(keys, /not trusted\. If the PLC shows the SHA-256 fingerprint/, dataDir);
      const trustedCertFile = /trustedCertFile: (.*)/.exec(error)[1];
      expect(readFileSync(trustedCertFile)).toEqual(readFileSync(server));
      expect(statSync(join(dataDir, 'opcua/identity.pem')).mode & 0o777).toBe(0o600);
      const own = join(dataDir, 'opcua/floorgate.der');
      await rig.expectError({ ...keys, trustedCertFile: own }, /floorgate.der holds another/, dataDir);

      copyFileSync(server, client);
      onTestFinished(() => rmSync(client));
      await rig.expectError({ ...keys, trustedCertFile }, /does not trust this gateway.*floorgate.der/, dataDir);
      copyFileSync(own, client);
      rig.start({ ...keys, trustedCertFile }, dataDir);
      expect(await rig.plc.verdictFor(1)).toEqual(ADVANCED);
    },
  );

  it("keeps the library out of the gateway's thread, and goes on if the library's own ends", async () => {
    rig.start();
    expect(await rig.plc.request(1, { Serial: 'SN-1' })).toEqual(ADVANCED);
    expect(Object.keys(createRequire(import.meta.url).cache).filter((file) => file.includes('opcua'))).toEqual([]);
    expect(threads).toHaveLength(1);
    await threads[0].terminate();
    expect(await rig.plc.request(2, { Serial: 'SN-2' })).toEqual(ADVANCED);
  });

  it('logs in by name without security, and warns of it', async () => {
    const { logs } = rig.start({ username: 'line', password: 'secret' });
    expect(await rig.plc.request(1, { Serial: 'SN-1' })).toEqual(ADVANCED);
    expect(logs[0].message).toMatch(/is given the password/);
  });

  it.each([
    [{ username: 'line', password: 'wrong' }, /refuses the login.*Check username and password/],
    [{ prefix: 'ns=2;s=Nowhere.' }, /has no ns=2;s=Nowhere.Request.*--browse/],
    [{ prefix: 'nsu=urn:other;s=S0.' }, /no namespace urn:other. It has .*urn:test:line/],
    [{ nodes: { State: 'ns=2;s=Mode' } }, /has no ns=2;s=Mode/],
    [{ nodes: { Echo: 'ns=2;s=S1.Serial' } }, /is a String. Make it an INT/],
    [{ nodes: { Echo: 'ns=2;s=Narrow' } }, /\(Byte\) cannot hold 300/],
  ])('explains %j', async (keys, error) => {
    await rig.plc.ask(300, { Serial: 'SN-1' });
    await rig.expectError(keys, error);
  });

  it('takes nodes singly and by namespace URI, and writes each in its own type', async () => {
    const nodes = { Request: 'nsu=urn:test:line;s=Wide', Echo: 'ns=2;s=WideEcho', GatewayHeartbeat: 'ns=2;s=Toggle' };
    const { inputs } = rig.start({ nodes, heartbeatMs: 20 });
    await rig.plc.set({ Serial: 'SN-1', Type: 1 });
    const written = async (name) =>
      (await rig.peer.order({ writes: true })).writes.flatMap(([key, value]) => (key === name ? value : []));
    const numbers = [2 ** 40 + 1, -5];
    for (const Wide of numbers) {
      await rig.peer.order({ set: { Wide } });
      await expect.poll(() => written('WideEcho')).toContain(Wide);
    }
    expect(inputs.map(({ event }) => event.id)).toEqual(numbers);
    await expect.poll(async () => (await written('Toggle')).slice(0, 3)).toEqual([true, false, true]);
  });

  it.each(['Request', 'Type', 'Result', 'Serial', 'Torque'])('waits while %s has bad quality', async (name) => {
    await rig.plc.fault(name, 'bad');
    await rig.plc.ask(1, { Serial: 'SN-1' });
    const { device, inputs } = rig.start();
    await expect.poll(() => device.health.error).toContain(`${name} has bad quality (UncertainLastUsableValue)`);
    expect(inputs).toEqual([]);
    await rig.plc.fault(name, null);
    expect(await rig.plc.verdictFor(1)).toEqual(ADVANCED);
  });

  it('does not let a measurement of bad quality hold up a failure', async () => {
    await rig.plc.fault('Torque', 'bad');
    const { inputs } = rig.start();
    expect(await rig.plc.request(1, { Serial: 'SN-1', Result: 2 })).toEqual({ Code: 100, Ok: 0 });
    expect(inputs[0].event.measurements).toEqual({ torqueNm: 'bad quality' });
  });

  it('is shown and browsed by floorgate devices, which writes nothing', async () => {
    await rig.plc.ask(7, { Serial: 'SN-1', Type: 1 });
    await rig.plc.fault('State', 'bad');
    const [shown, browsed] = await Promise.all([
      rig.devices({}, '--count', '1', '--json'),
      rig.devices({}, '--browse', 'ns=2;s=Line'),
    ]);
    expect(JSON.parse(shown.stdout)).toMatchObject({
      values: { Request: 7, Serial: 'SN-1', State: null },
      places: { Ok: 'ns=2;s=S0.Ok (Boolean)' },
      read: { event: { type: 'check' } },
      problems: [expect.stringContaining('S0.State has bad quality')],
    });
    expect(browsed.stdout).toMatch(/^ns=2;s=S0.Serial +S0.Serial = "SN-1"$/m);
    expect((await rig.peer.order({ writes: true })).writes).toEqual([]);
  });
});

describe.skipIf(lacksPeer('s7'))('S7', () => {
  const rig = usePeer('s7', { plain: true });
  const plain = { measurements: {} };

  it("names a block that is missing or too short, and keeps a neighbour's connected", async () => {
    const neighbour = rig.start(plain);
    await rig.expectError({ ...plain, db: 7 }, /has no DB7, or it is optimised.*Optimized block access/);
    await rig.expectError({ ...plain, offset: 54 }, /DB100 is optimised, or shorter than 108 bytes/);
    expect(neighbour.logs.map(({ message }) => message)).toEqual([expect.stringMatching(/is connected/)]);
  });

  it('puts together answers that come in pieces, behind empty packets', async () => {
    const empty = Buffer.from('0300000702f000', 'hex');
    const link = await choppingLink(rig.plc.directKeys.port, (chunk) => Buffer.concat([empty, chunk]));
    await expect.poll(rig.start({ ...plain, ...link }).connected).toBe(true);
  });

  it('says so when PUT/GET is not permitted', async () => {
    // snap7 permits all, so each answer to a read is replaced by the bare header, with error 0x8104, that a CPU sends.
    const refuse = (chunk) => Buffer.from(`0300001302f08032020000${chunk.toString('hex', 11, 13)}000000008104`, 'hex');
    const link = await choppingLink(rig.plc.directKeys.port, (chunk) => (chunk[19] === 4 ? refuse(chunk) : chunk));
    await rig.expectError({ ...plain, ...link }, /PUT\/GET is not permitted/);
  });

  it('is shown by floorgate devices, or its fault is', async () => {
    expect((await rig.devices(plain, '--count', '1')).stdout).toMatch(/^Request +0\n.*read as: no request/s);
    expect(await rig.devices({ ...plain, db: 7 })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('no DB7'),
    });
  });
});

describe.skipIf(lacksPeer('ethernetIp'))('EtherNet/IP', () => {
  const needed = {
    Request: 'DINT',
    Type: 'INT',
    Result: 'BOOL',
    Serial: 'SSTRING',
    Echo: 'DINT',
    Code: 'INT',
    Ok: 'INT',
  };
  const extra = Object.fromEntries(Object.entries(needed).map(([name, type]) => [`Least_${name}`, type]));
  const rig = usePeer('ethernetIp', { extra });

  it('does without the optional tags, takes other types, and puts together answers in pieces', async () => {
    const link = await choppingLink(rig.plc.directKeys.port);
    const keys = { prefix: 'Least_', results: { true: 'pass', false: 'fail' }, measurements: { nm: 'S0.Torque' } };
    const { inputs } = rig.start({ ...link, ...keys });
    await rig.peer.order({ set: { Least_Serial: 'SN-1', Least_Type: 3, 'S0.Torque': 0.1, Least_Request: 70_000 } });
    const answer = async () => (await rig.peer.order({ get: ['Least_Echo', 'Least_Code'] })).values;
    await expect.poll(answer).toEqual([70_000, 100]);
    expect(inputs[0].event).toEqual({
      id: 70_000,
      type: 'complete',
      serial: 'SN-1',
      result: 'fail',
      measurements: { nm: 0.1 },
    });
  });

  it.each([
    [{ prefix: 'Nowhere.' }, /has no Nowhere.Request.*External Access/],
    [{ tags: { Serial: 'S1.Type' } }, /S1.Type is a SINT. Make it a STRING/],
    [{ slot: 3 }, /Check slot/],
  ])('explains %j', (keys, error) => rig.expectError(keys, error));
});

it('reads a Logix STRING by its LEN, whatever lies behind it', () => {
  const string = (length) =>
    Buffer.concat([Buffer.of(0xce, 0x0f, length, 0, 0, 0), Buffer.from('P100'.padEnd(84, '\0'))]);
  expect([2, 4, 99].map((length) => CIP_TYPES[0x2a0].read(string(length), 'Serial'))).toEqual([
    'P1',
    'P100',
    expect.any(Doubt),
  ]);
});

describe.each([
  ['s7', (address) => ({ ...address, db: 1 })],
  ['ethernetIp', (address) => ({ ...address, prefix: 'A.' })],
  ['opcua', ({ port }) => ({ url: `opc.tcp://127.0.0.1:${port}`, security: 'none', prefix: 'ns=2;s=A.' })],
])('a server that is no %s PLC', (kind, keysFor) => {
  it.each([
    ['closes', (socket) => socket.end()],
    ['resets', (socket) => socket.resetAndDestroy()],
    ['talks nonsense', (socket) => socket.write('HTTP/1.1 400 Bad Request\r\n\r\n')],
    ['sends a stump', (socket) => socket.end(Buffer.from('0300000502', 'hex'))],
  ])('is connected to afresh when it %s', async (_, misbehave) => {
    let connections = 0;
    const server = createServer((socket) => {
      connections++;
      socket.once('data', () => misbehave(socket)).on('error', () => undefined);
    });
    const { device } = startStation({ [kind]: keysFor(await listen(server)) });
    await expect.poll(() => connections).toBeGreaterThan(1);
    expect(device.health).toMatchObject({ connected: false, error: expect.any(String) });
  });

  it('leaves no socket open when it never answers', async () => {
    const server = createServer((socket) => socket.resume());
    const { device } = startStation({ [kind]: { ...keysFor(await listen(server)), timeoutMs: 50 } });
    const [socket] = await once(server, 'connection');
    await device.close();
    await expect.poll(() => socket.destroyed, { timeout: 3000 }).toBe(true);
  });
});
