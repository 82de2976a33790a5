import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import fc from 'fast-check';
import { generate, parser } from 'mqtt-packet';
import { describe, expect, it, onTestFinished } from 'vitest';
import { seal } from '../../../../domain/audit/chain.js';
import { pieceEventSchema } from '../../../../domain/audit/cloud-event.js';
import { listen } from '../../../../gateway/base/listen.js';
import { Pace } from '../../../../gateway/interfaces/uplink/pace.js';
import { inPieces, Reassembly } from '../../../../gateway/interfaces/uplink/pieces.js';
import { PREFIX, scratch } from '../../../support/rig.js';
import { lacksTools, ROOT } from '../../../support/tools.js';
import { logOf, storedAt, testHub, untilGateway } from '../../hub/rig.js';
import { central, distinct, linkedGateway, range, untilUplink, uplinkOf, writeEntries } from './rig.js';

const CLOUD = 'max_packet_size 131072';
const MEGABYTE = { metadata: { text: 'é'.repeat(500_000) } };
const newHub = (broker, options) => testHub(broker.url, join(scratch(), 'hub.db'), options);
const metricsOf = async (gateway) => (await fetch(`${gateway.httpUrl}/metrics`)).text();

async function expectWholeChain(hub, gateway) {
  await untilUplink(gateway, { backlog: 0 });
  await untilGateway(hub, { firstSeq: 1, storedSeq: gateway.services.store.audit.head.seq, chainOk: true });
  expect(await storedAt(hub)).toEqual(await logOf(gateway));
}

describe.skipIf(lacksTools('mosquitto'))('a central broker with limits', () => {
  it.each([
    ['that it announces', {}, 131_072],
    ['that is configured', { mqttVersion: '3.1.1', maxBytes: 20_000 }, 20_000],
    ['that nobody names', { mqttVersion: '3.1.1' }, 128_000],
  ])('gets a large entry in pieces, under a limit %s', async (_, uplink, maxBytes) => {
    const broker = await central([CLOUD]);
    const watcher = await broker.watch(['audit']);
    const hub = await newHub(broker);
    const gateway = await linkedGateway(broker.url, { confirm: 'receipt', ...uplink });
    await writeEntries(gateway, 2);
    await writeEntries(gateway, 1, MEGABYTE);
    await writeEntries(gateway, 2);
    await expectWholeChain(hub, gateway);

    expect(await uplinkOf(gateway)).toMatchObject({ maxBytes });
    const heard = watcher.heard('/audit');
    expect(Math.max(...heard.map((event) => JSON.stringify(event).length))).toBeLessThan(maxBytes);
    expect(distinct(heard.map(({ data }) => data.seq))).toEqual([1, 2, undefined, 4, 5]);
    expect(pieceEventSchema.parse(heard.find(({ data }) => !data.seq)).data.offset).toBe(0);
  });

  it('drains a database of format 1 that was stuck behind an entry of a megabyte', async () => {
    const dataDir = scratch();
    const db = new Sqlite(join(dataDir, 'floorgate.db')).exec(
      readFileSync(join(ROOT, 'test/formats/format-1.sql'), 'utf8'),
    );
    const last = JSON.parse(db.prepare('SELECT entry FROM audit ORDER BY seq DESC').pluck().get());
    const seq = last.seq + 1;
    const { json } = seal({
      id: 'large',
      seq,
      prevHash: last.hash,
      action: 'note_created',
      timestamp: last.timestamp,
      ...MEGABYTE,
    });
    db.prepare('INSERT INTO audit (seq, entry) VALUES (?, ?)').run(seq, json);
    db.exec(`INSERT OR REPLACE INTO meta VALUES ('uplinkCursor', ${last.seq})`).close();

    const broker = await central([CLOUD]);
    const hub = await newHub(broker);
    const gateway = await linkedGateway(broker.url, { confirm: 'receipt' }, { gateway: { dataDir } });
    await untilUplink(gateway, { backlog: 0, sessionLost: {} });
    await untilGateway(hub, { storedSeq: gateway.services.store.audit.head.seq, chainOk: true });
    expect(await storedAt(hub)).toContainEqual(JSON.parse(json));
  });

  it('lets a late hub find an idle gateway without retained messages, and fetch a large entry', async () => {
    const broker = await central([CLOUD, 'retain_available false']);
    const gateway = await linkedGateway(broker.url, { keepaliveSeconds: 1 });
    await writeEntries(gateway, 2, MEGABYTE);
    await untilUplink(gateway, { connected: true, backlog: 0, retain: false });
    const hub = await newHub(broker);
    await untilGateway(hub, { online: true });
    await expectWholeChain(hub, gateway);
  });

  it('does without retained messages under 3.1.1 too, where the broker only hangs up', async () => {
    const gateway = await linkedGateway((await central(['retain_available false'])).url, { mqttVersion: '3.1.1' });
    await writeEntries(gateway, 2);
    await untilUplink(gateway, { connected: true, backlog: 0, retain: false });
  });

  it('works at QoS 0 with receipts, and without them is stuck, degraded and says why', async () => {
    const broker = await central(['max_qos 0']);
    const first = await linkedGateway(broker.url);
    await writeEntries(first, 3);
    await untilUplink(first, { backlog: 3, stuck: { seq: 1, reason: expect.stringContaining('receipt') } });
    expect(await first.get('/api/health')).toMatchObject({ status: 'degraded' });
    expect(await metricsOf(first)).toMatch(/uplink_stuck 1/);

    const hub = await newHub(broker);
    const gateway = await first.restart({ uplink: { url: broker.url, confirm: 'receipt' } });
    await expectWholeChain(hub, gateway);
    expect(await gateway.get('/api/health')).toMatchObject({ status: 'ok' });
    expect(await metricsOf(gateway)).toMatch(/uplink_stuck 0/);
  });

  it('audits a session that the broker has lost, and shows it in health, status and at the hub', async () => {
    const broker = await central();
    const first = await linkedGateway(broker.url);
    await untilUplink(first, { connected: true });
    const second = await first.restart();
    await untilUplink(second, { connected: true });
    await second.close();
    await broker.stop();
    await broker.start();
    const hub = await newHub(broker);
    const gateway = await second.restart();
    await untilGateway(hub, { storedSeq: 1, sessionLost: { seq: 1 } });
    const [entry, ...others] = await logOf(gateway);
    expect([entry.action, others]).toEqual(['uplink_session_lost', []]);
    await untilUplink(await gateway.restart(), { connected: true, sessionLost: { seq: 1, at: entry.timestamp } });
  });

  it('shows a retained message that the access list denies', async () => {
    const acl = join(scratch(), 'acl');
    writeFileSync(acl, `topic readwrite ${PREFIX}status\ntopic read ${PREFIX}request/#\n`);
    const gateway = await linkedGateway((await central([`acl_file ${acl}`])).url);
    await untilUplink(gateway, {
      refused: { topic: 'station/saw/state', reason: expect.stringMatching(/authorized/) },
    });
  });
});

/** An MQTT 5 broker that answers each PUBLISH with the reason code that `judge` gives. Mosquitto limits no rate. */
async function judgingBroker(judge) {
  const taken = [];
  const server = createServer((socket) => {
    const send = (packet) => socket.write(generate(packet, { protocolVersion: 5 }));
    const reader = parser({ protocolVersion: 5 }).on('packet', (packet) => {
      const { cmd, messageId } = packet;
      if (cmd === 'connect') send({ cmd: 'connack', reasonCode: 0, sessionPresent: true });
      if (cmd === 'subscribe') send({ cmd: 'suback', messageId, granted: [1] });
      if (cmd !== 'publish') return;
      const reasonCode = judge(packet);
      if (reasonCode === 0) taken.push(packet);
      send({ cmd: 'puback', messageId, reasonCode });
    });
    socket.setNoDelay().on('data', (chunk) => reader.parse(chunk));
    socket.on('error', () => {});
  });
  onTestFinished(() => void server.close());
  return { taken, url: `mqtt://127.0.0.1:${await listen(server, { host: '127.0.0.1', port: 0 }, 'test')}` };
}

const QUOTA_EXCEEDED = 151;

function bucket(perSecond, burst) {
  let [tokens, atMs] = [burst, 0];
  return (nowMs) => {
    tokens = Math.min(burst, tokens + ((nowMs - atMs) * perSecond) / 1000);
    atMs = nowMs;
    return tokens >= 1 && tokens-- > 0;
  };
}

function eachSecond(perSecond) {
  let [second, count] = [0, 0];
  return (nowMs) => {
    if (Math.floor(nowMs / 1000) !== second) [second, count] = [Math.floor(nowMs / 1000), 0];
    return ++count <= perSecond;
  };
}

describe('a central broker that refuses', () => {
  it('for the rate gets every entry, and each gap is followed by all from there on again', async () => {
    const allows = bucket(400, 50);
    const broker = await judgingBroker(() => (allows(performance.now()) ? 0 : QUOTA_EXCEEDED));
    const gateway = await linkedGateway(broker.url, { resendMs: 60_000 });
    await writeEntries(gateway, 300);
    await untilUplink(gateway, { backlog: 0, perSecond: expect.any(Number) });
    const seqs = broker.taken
      .filter(({ topic }) => topic.endsWith('/audit'))
      .map(({ payload }) => JSON.parse(payload).id);
    expect(seqs.reduce((stored, seq) => (Number(seq) === stored + 1 ? stored + 1 : stored), 0)).toBe(300);
  });

  it('everything for its quota leaves the uplink stuck, until it relents', async () => {
    let code = QUOTA_EXCEEDED;
    const gateway = await linkedGateway((await judgingBroker(() => code)).url, { timeoutMs: 400 });
    await writeEntries(gateway, 3);
    await untilUplink(gateway, { stuck: { seq: 1, reason: expect.stringMatching(/Quota/) } });
    code = 0;
    await untilUplink(gateway, { backlog: 0 });
  });

  it('a retained message gets it plain meanwhile, and retained once it relents', async () => {
    let mayRetain = false;
    const broker = await judgingBroker(({ retain }) => (retain && !mayRetain ? 135 : 0));
    const gateway = await linkedGateway(broker.url);
    const states = () => broker.taken.filter(({ topic }) => topic.endsWith('/state')).map(({ retain }) => retain);
    await expect.poll(states).toEqual([false]);
    mayRetain = true;
    await expect.poll(states).toEqual([false, true]);
    await expect.poll(() => uplinkOf(gateway)).not.toHaveProperty('refused');
  });
});

it.each([
  ['a small burst', 100, bucket(100, 5)],
  ['a burst of a second', 100, bucket(100, 100)],
  ['a count for each second', 100, eachSecond(100)],
  ['a high rate', 1000, bucket(1000, 100)],
  ['a low rate', 5, bucket(5, 5)],
])('the pace settles near what a broker allows, with %s', (_, allowed, allows) => {
  const pace = new Pace();
  const counts = { taken: 0, refused: 0 };
  for (let nowMs = 0; nowMs < 30_000; nowMs++) {
    while (pace.claim(nowMs) === 0) {
      const isTaken = allows(nowMs);
      if (isTaken) pace.accepted(nowMs);
      else pace.throttled(nowMs);
      counts[isTaken ? 'taken' : 'refused']++;
    }
  }
  expect(counts.taken / 30).toBeGreaterThan(allowed * 0.85);
  expect(counts.refused / 30).toBeLessThan(5);
});

describe('pieces', () => {
  const cut = (text, maxBytes) => inPieces(text, maxBytes, JSON.stringify).map((json) => JSON.parse(json));

  it('fit their limit, and make the message again in any order, twice, and cut in two ways', () => {
    const limit = fc.integer({ min: 200, max: 900 });
    const text = fc.string({ unit: 'binary', minLength: 1, maxLength: 1500, size: 'max' });
    const check = (whole, one, other, random) => {
      expect(Math.max(...inPieces(whole, one, JSON.stringify).map(({ length }) => length))).toBeLessThanOrEqual(one);
      const pieces = [...cut(whole, one), ...cut(whole, other).slice(1), ...cut(whole, one).slice(2)];
      const shuffled = pieces.map((piece) => [random.next().value, piece]).sort(([a], [b]) => a - b);
      const reassembly = new Reassembly();
      const outcome = shuffled.map(([, piece]) => reassembly.take('a', piece)).find((one) => one !== 'waiting');
      expect(outcome.toString()).toBe(whole);
    };
    fc.assert(fc.property(text, limit, limit, fc.infiniteStream(fc.nat()), check), { seed: 1 });
  });

  it('that were changed, overrun their message, or come from two senders make nothing', () => {
    const [one, two] = cut(range(1, 60).join(), 250);
    const reassembly = new Reassembly();
    expect([
      reassembly.take('a', one),
      reassembly.take('b', two),
      reassembly.take('a', { ...two, offset: two.total }),
      reassembly.take('a', { ...two, total: 2 ** 30 }),
      reassembly.take('a', { ...two, base64: `AAAA${two.base64.slice(4)}` }),
    ]).toEqual(['waiting', 'waiting', 'malformed', 'malformed', 'malformed']);
  });
});
