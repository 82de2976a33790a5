import { once } from 'node:events';
import { describe, expect, test } from 'vitest';
import { PREFIX, testGateway } from '../../../support/rig.js';

const stations = [{ id: 'cut' }, { id: 'drill' }];
const EVENT = `${PREFIX}station/cut/event`;

async function cell(quantity = 1) {
  const gateway = await testGateway({ stations });
  return { ...gateway, ...(await gateway.makeJob(['Cut', 'Drill'], { quantity })) };
}

test('the PUBACK of an event comes after its commit', async () => {
  const { mqtt, services, serial } = await cell();
  const plc = await mqtt();
  const { commits } = services.store.writer;
  await plc.publish(EVENT, { id: 1, type: 'complete', serial });
  expect([services.store.writer.commits, services.store.audit.head.seq]).toEqual([commits + 1, 4]);
});

test('a malformed event is answered and acknowledged, and the connection stays up', async () => {
  const { mqtt, serial } = await cell();
  const plc = await mqtt(['station/cut/verdict']);
  await plc.publish(EVENT, { id: 1, type: 'complete' });
  await plc.publish(`${PREFIX}station/cut/scan`, serial);
  await expect
    .poll(() => plc.heard('verdict'))
    .toMatchObject([
      { eventId: 1, code: 'BAD_EVENT', message: expect.stringContaining('serial') },
      { code: 'ADVANCED' },
    ]);
});

test('a retained event is handled once and not kept, and a will is no event', async () => {
  const { mqtt, get, serials } = await cell(2);
  const will = { topic: EVENT, payload: JSON.stringify({ type: 'complete', serial: serials[1] }), qos: 1 };
  const watcher = await mqtt(['station/cut/event']);
  const plc = await mqtt([], { will });
  await plc.publish(EVENT, { type: 'complete', serial: serials[0] }, { retain: true });
  await expect.poll(() => watcher.messages).toHaveLength(1);
  plc.client.stream.destroy();
  await expect.poll(() => watcher.messages).toHaveLength(2);
  const late = await mqtt(['station/cut/event', 'station/cut/verdict']);
  await late.client.subscribeAsync(`${PREFIX}status`);
  await expect.poll(() => late.messages.map(({ topic }) => topic)).toEqual([`${PREFIX}status`]);
  expect((await get('/api/serials')).map(({ currentStepIndex }) => currentStepIndex)).toEqual([1, 0]);
});

test.each([true, false])(
  'a subscriber to everything misses no verdict among retained messages (clean: %s)',
  async (clean) => {
    const { mqtt, serials } = await cell(300);
    const watcher = await mqtt([], { clean, clientId: 'watcher' });
    await watcher.client.subscribeAsync('floorgate/#', { qos: 1 });
    const plc = await mqtt();
    // Each start and complete also changes the station's retained state.
    await Promise.all(
      serials.flatMap((serial) => [
        plc.publish(EVENT, { type: 'start', serial }),
        plc.publish('floorgate/noise', 'tick', { qos: 0 }),
        plc.publish(EVENT, { type: 'complete', serial }),
      ]),
    );
    const expected = Array.from({ length: 600 }, (_, at) => at + 4);
    await expect.poll(() => watcher.heard('/verdict').map(({ seq }) => seq)).toEqual(expected);
    await expect.poll(() => watcher.heard('/audit').map(({ data }) => data.seq)).toEqual(expected);
    expect(watcher.heard('cut/state').at(-1).state).toBe('idle');
  },
);

test('a frozen subscriber holds up nobody, and is dropped once it is far behind', async () => {
  const { mqtt, serial } = await cell();
  const frozen = await mqtt([], { keepalive: 0 });
  await frozen.client.subscribeAsync('#', { qos: 1 });
  frozen.client.stream.unpipe();
  frozen.client.stream.pause();
  const plc = await mqtt(['station/cut/verdict']);
  const flood = (count) => Promise.all(Array.from({ length: count }, () => plc.publish('noise', Buffer.alloc(60_000))));

  await flood(170);
  await plc.publish(EVENT, { type: 'complete', serial });
  await expect.poll(() => plc.heard('verdict')).toHaveLength(1);
  // Still connected, so the verdict did not wait for the broker to give up on it.
  const received = [];
  frozen.client.stream.on('data', (chunk) => received.push(chunk)).resume();
  await expect.poll(() => Buffer.concat(received.slice(-4)).includes('ADVANCED')).toBe(true);

  frozen.client.stream.pause();
  await flood(500);
  frozen.client.stream.resume();
  await expect.poll(() => frozen.client.stream.destroyed || frozen.client.stream.readableEnded).toBe(true);
});

test('a packet over 256 KB ends its connection, and smaller ones pass', async () => {
  const { mqtt } = await cell();
  const plc = await mqtt();
  for (const size of [0, 127, 128, 16_384, 262_000]) await plc.publish('noise', Buffer.alloc(size, 0xff));
  plc.client.publish('noise', Buffer.alloc(263_000), { qos: 1 }, () => {});
  await expect.poll(() => plc.client.connected).toBe(false);
});

test('a client cannot pass for the gateway', async () => {
  const { mqtt, scan, serial } = await cell();
  const [lamp, other] = [await mqtt(['station/cut/verdict']), await mqtt()];
  other.client.publish(`${PREFIX}station/cut/verdict`, '{"ok":true}');
  await once(other.client, 'close');
  await scan('cut', serial);
  await expect.poll(() => lamp.heard('verdict')).toMatchObject([{ serial }]);
});

test("a job's progress and the status are retained", async () => {
  const { mqtt, scan, serial, job } = await cell();
  await scan('cut', serial);
  await scan('drill', serial);
  const early = await mqtt([`job/${job.id}/progress`]);
  await expect.poll(() => early.heard('progress').at(-1)?.progressPercent).toBe(100);
  const late = await mqtt([`job/${job.id}/progress`, 'status']);
  await expect.poll(() => late.messages.map(({ retain }) => retain)).toEqual([true, true]);
  expect(late.heard('status')).toMatchObject([{ online: true, headSeq: 5, backlog: 0 }]);
});

describe('requests', () => {
  async function requester() {
    const gateway = await cell();
    const client = await gateway.mqtt(['response/#']);
    const ask = async (command, body) => {
      const count = client.messages.length;
      await client.publish(`${PREFIX}request/${command}`, body);
      await expect.poll(() => client.messages.length).toBe(count + 1);
      return client.heard(`response/${command}`).at(-1);
    };
    return { ...gateway, client, ask };
  }

  test('a repeated request gets the stored response and changes nothing', async () => {
    const { ask, get } = await requester();
    const request = { requestId: 'r1', name: 'Valve', goalQuantity: 2 };
    const first = await ask('job.create', request);
    expect(first).toMatchObject({ requestId: 'r1', ok: true, data: { name: 'Valve' } });
    expect(await ask('job.create', request)).toEqual(first);
    expect((await ask('job.create', { ...request, name: 'Other' })).error.code).toBe('KEY_REUSED');
    expect(await get('/api/jobs')).toHaveLength(2);
  });

  test('a query sees the command that was sent just before it', async () => {
    const { client, serial } = await requester();
    client.publish(`${PREFIX}request/serial.advance`, { requestId: 1, serialId: serial });
    await client.publish(`${PREFIX}request/serial.get`, { requestId: 2, id: serial });
    await expect.poll(() => client.heard('serial.get')).toMatchObject([{ data: { currentStepIndex: 1 } }]);
  });

  test.each([
    ['job.create', '{', null, 'BAD_REQUEST', 'Invalid JSON body'],
    ['job.create', { name: 'a' }, null, 'BAD_REQUEST', 'requestId is required, as text or a number'],
    ['job.create', { requestId: 1 }, 1, 'BAD_REQUEST', 'name is required'],
    ['job.crate', { requestId: 1 }, 1, 'UNKNOWN_COMMAND', 'There is no command job.crate. Did you mean job.create?'],
  ])('%s with %j is answered with an error', async (command, body, requestId, code, message) => {
    const { ask } = await requester();
    expect(await ask(command, body)).toEqual({ requestId, ok: false, error: { code, message } });
  });
});
