import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { Backoff } from '../../../../gateway/interfaces/uplink/backoff.js';
import { handClock, PREFIX, scratch, testGateway } from '../../../support/rig.js';
import { lacksTools } from '../../../support/tools.js';
import {
  BRISK,
  central,
  distinct,
  linkedGateway,
  linkTo,
  range,
  receiptFor,
  seqsHeard,
  untilUplink,
  uplinkOf,
  writeEntries,
} from './rig.js';

const IMPATIENT = { timeoutMs: 1000 };

describe.skipIf(lacksTools('mosquitto'))('the uplink through outages', () => {
  it('keeps days of entries, shows their age, and drains them unprompted when the link returns', async () => {
    const broker = await central(['max_queued_messages 0']);
    const watcher = await broker.watch(['audit']);
    const link = (await linkTo(broker)).swallow();
    const clock = handClock();
    const gateway = await testGateway({ uplink: { url: link.url, ...BRISK, ...IMPATIENT } }, { clock });
    await gateway.makeJob(['Saw']);
    await writeEntries(gateway, 2997);
    clock.pass(3 * 86_400_000);
    await untilUplink(gateway, { backlog: 3000, oldestUnconfirmedSeconds: 259_200, error: 'connack timeout' });

    link.mend();
    await untilUplink(gateway, { backlog: 0 });
    await expect.poll(() => distinct(seqsHeard(watcher))).toEqual(range(1, 3000));
    expect(await uplinkOf(gateway)).not.toHaveProperty('oldestUnconfirmedSeconds');
  });

  it("stays within the broker's Receive Maximum, and goes on after a cut with acknowledgements pending", async () => {
    const broker = await central(['max_inflight_messages 5']);
    const watcher = await broker.watch(['audit']);
    const link = await linkTo(broker);
    const gateway = await linkedGateway(link.url, IMPATIENT);
    await untilUplink(gateway, { connected: true });
    link.passes = (way) => way === 'up';
    await writeEntries(gateway, 100);
    await untilUplink(gateway, { connected: false, backlog: 100 });
    expect(seqsHeard(watcher).length).toBeLessThanOrEqual(5);

    link.mend();
    await untilUplink(gateway, { backlog: 0 });
    await expect.poll(() => distinct(seqsHeard(watcher))).toEqual(range(1, 100));
  });

  it('gives up on a subscription that is never answered, and connects again', async () => {
    const link = await linkTo(await central());
    link.passes = (way, chunksBefore) => way === 'up' || chunksBefore === 0;
    const gateway = await linkedGateway(link.url, IMPATIENT);
    await writeEntries(gateway, 3);
    await untilUplink(gateway, { connected: false, error: 'the broker did not answer a subscription in time' });
    link.mend();
    await untilUplink(gateway, { connected: true, backlog: 0 });
  });

  it('notices a black hole while idle, and the broker publishes its will', async () => {
    const broker = await central();
    const watcher = await broker.watch(['status']);
    const link = await linkTo(broker);
    const gateway = await linkedGateway(link.url, { keepaliveSeconds: 1 });
    await expect.poll(() => watcher.heard('status').at(-1)).toMatchObject({ online: true });
    link.swallow();
    await untilUplink(gateway, { connected: false });
    await expect.poll(() => watcher.heard('status').at(-1)).toMatchObject({ online: false, headSeq: 0 });
  });

  it('confirms nothing that a black hole swallowed, and reconnects without touching the store', async () => {
    const broker = await central();
    const watcher = await broker.watch(['audit']);
    const link = await linkTo(broker);
    const gateway = await linkedGateway(link.url, { confirm: 'receipt', ...IMPATIENT });
    await untilUplink(gateway, { connected: true });
    link.swallow();
    await writeEntries(gateway, 30);
    const { db, meta } = gateway.services.store;
    const stored = () => [db.prepare('SELECT * FROM audit').all(), meta.text('epoch'), meta.number('uplinkCursor')];
    const before = stored();
    await untilUplink(gateway, { connected: false, backlog: 30 });
    expect(seqsHeard(watcher)).toEqual([]);

    link.mend();
    await expect.poll(() => distinct(seqsHeard(watcher))).toEqual(range(1, 30));
    expect(stored()).toEqual(before);
    await watcher.publish(`${PREFIX}audit/receipt`, receiptFor(gateway, 30));
    await expect.poll(() => meta.number('uplinkCursor')).toBe(30);
  });

  it.each([
    ['disconnects', '3.1.1', 'max_packet_size 5000', /connection ends/],
    ['refuses the message', '5', 'message_size_limit 5000', /./],
  ])('names an entry too large for a broker that %s, and never skips it', async (_, mqttVersion, limit, reason) => {
    const broker = await central([limit]);
    const link = await linkTo(broker);
    const gateway = await linkedGateway(link.url, { mqttVersion });
    await writeEntries(gateway, 3);
    await writeEntries(gateway, 1, { metadata: { text: 'x'.repeat(6000) } });
    await writeEntries(gateway, 3);
    await untilUplink(gateway, { confirmedSeq: 3, stuck: { seq: 4, reason: expect.stringMatching(reason) } });

    link.swallow();
    await broker.stop();
    await broker.start([]);
    const watcher = await broker.watch(['audit']);
    link.mend().cut();
    // The last one records that the restarted broker had lost the session.
    await expect.poll(() => distinct(seqsHeard(watcher))).toEqual(range(4, 8));
    await untilUplink(gateway, { backlog: 0 });
    expect(await uplinkOf(gateway)).not.toHaveProperty('stuck');
  });

  it('names an entry that the access list denies, and stays connected', async () => {
    const acl = join(scratch(), 'acl');
    writeFileSync(acl, `topic readwrite ${PREFIX}status\ntopic read ${PREFIX}request/#\n`);
    const broker = await central([`acl_file ${acl}`]);
    const gateway = await linkedGateway(broker.url);
    await writeEntries(gateway, 3);
    const stuck = { seq: 1, reason: expect.stringContaining('Not authorized') };
    await untilUplink(gateway, { connected: true, backlog: 3, stuck });
    expect(broker.log().match(/ as floorgate\.cell /g)).toHaveLength(1);
  });
});

it('waits longer after each failure, up to a limit, and never the same as another gateway', () => {
  const waits = () => {
    const backoff = new Backoff(100, 1000);
    return range(1, 2000).map(() => backoff.nextMs());
  };
  const one = waits();
  expect(one.slice(0, 4)).toEqual(one.slice(0, 4).sort((a, b) => a - b));
  expect(one.slice(4).every((ms) => ms > 660 && ms <= 1000)).toBe(true);
  expect(waits()).not.toEqual(one);
});
