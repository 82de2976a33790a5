import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { describe, expect, it, onTestFinished } from 'vitest';
import { launch } from '../../../support/processes.js';
import { PREFIX, scratch } from '../../../support/rig.js';
import { lacksTools, ROOT } from '../../../support/tools.js';
import { central, distinct, linkedGateway, range, receiptFor, seqsHeard, untilUplink, writeEntries } from './rig.js';

const RECEIPTS = `${PREFIX}audit/receipt`;

describe.skipIf(lacksTools('mosquitto'))('the uplink, confirmed by receipts', () => {
  it('resends the same messages, within its window, until a receipt moves it on', async () => {
    const broker = await central();
    const consumer = await broker.watch(['audit']);
    const gateway = await linkedGateway(broker.url, { confirm: 'receipt', window: 10, resendMs: 50 });
    await writeEntries(gateway, 25);
    await expect.poll(() => consumer.messages.length).toBeGreaterThanOrEqual(30);
    expect(seqsHeard(consumer).slice(0, 30)).toEqual([...range(1, 10), ...range(1, 10), ...range(1, 10)]);
    expect(distinct(consumer.messages.map(({ text }) => text))).toHaveLength(10);
    await untilUplink(gateway, { backlog: 25 });

    await consumer.publish(RECEIPTS, receiptFor(gateway, 7));
    await expect.poll(() => distinct(seqsHeard(consumer))).toEqual(range(1, 17));
    await untilUplink(await gateway.restart(), { confirmedSeq: 7, backlog: 18 });
  });

  it('moves no cursor for a wrong, forged or old receipt, and stays connected', async () => {
    const broker = await central();
    const forger = await broker.watch();
    const gateway = await linkedGateway(broker.url, { confirm: 'receipt' });
    await writeEntries(gateway, 5);
    await untilUplink(gateway, { connected: true });
    const good = receiptFor(gateway, 5);
    const wrong = [
      ...['', 'null', '[', Buffer.of(0xff, 0), { seq: 5 }],
      ...[-1, 4, 4.5, '5', 6, 1e300].map((seq) => ({ ...good, seq })),
      { ...good, epoch: 'another' },
      { ...good, hash: 'f'.repeat(64) },
    ];
    for (const receipt of [receiptFor(gateway, 2), receiptFor(gateway, 1), ...wrong]) {
      await forger.publish(RECEIPTS, receipt);
    }
    await untilUplink(gateway, {
      confirmedSeq: 2,
      rejectedReceipts: wrong.length,
      lastRejectedReceipt: 'its hash is not that of entry 5',
    });
    expect(broker.log().match(/ as floorgate\.cell /g)).toHaveLength(1);
  });

  it("is drained by the manual's consumer, which starts late and is killed on the way", async () => {
    const example = join(ROOT, 'docs/examples/consumer.js');
    const source = readFileSync(example, 'utf8');
    expect(source.trimEnd().split('\n').length).toBeLessThanOrEqual(20);
    expect(readFileSync(join(ROOT, 'docs/uplink.md'), 'utf8')).toContain(source);

    const broker = await central();
    const cwd = scratch();
    const startConsumer = () => {
      const running = launch(process.execPath, [example, broker.url], { cwd });
      onTestFinished(() => running.stop('SIGKILL'));
      return running;
    };
    const gateway = await linkedGateway(broker.url, { confirm: 'receipt' });
    await writeEntries(gateway, 40);
    const consumer = startConsumer();
    await untilUplink(gateway, { backlog: 0 });
    await consumer.stop('SIGKILL');
    // A consumer that took the first entry it saw for the next in line would confirm these unseen.
    await writeEntries(gateway, 20);
    startConsumer();
    await writeEntries(gateway, 20);
    await untilUplink(gateway, { backlog: 0 });
    const db = new Sqlite(join(cwd, 'audit.db'));
    onTestFinished(() => void db.close());
    expect(db.prepare('SELECT seq FROM audit ORDER BY seq').pluck().all()).toEqual(range(1, 80));
  });
});
