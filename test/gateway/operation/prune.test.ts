import { expect, test } from 'vitest';
import { prune } from '../../../gateway/operation/prune.js';
import { verifyFolder } from '../../../gateway/store/verify.js';
import { handClock, testGateway } from '../../support/rig.js';

const DAY_MS = 86_400_000;

/** 700 parts made 40 days ago, which is entries 1 to 703, and then a part that is still in progress. */
async function oldWork() {
  const clock = handClock();
  const gateway = await testGateway({ stations: [{ id: 'saw', steps: ['Saw'] }] }, { clock });
  const { cell, store } = gateway.services;
  const { serials } = await gateway.makeJob(['Saw'], { quantity: 700 });
  await Promise.all(
    serials.map((serial) =>
      cell.submit('saw', { kind: 'event', event: { type: 'complete', serial } }, { via: 'code' }, 0),
    ),
  );
  const { serial: open } = await gateway.makeJob(['Saw', 'Pack']);
  await gateway.scan('saw', open);
  clock.pass(40 * DAY_MS);
  const confirm = (seq) => store.writer.submit(() => store.meta.set('uplinkCursor', seq));
  const run = (options) =>
    prune(gateway.services, { keepDays: 30, keepInProgress: true, ...options }, new AbortController().signal);
  return { gateway, store, clock, serials, open, confirm, run };
}

test('prunes only what is both confirmed and old, and the chain still verifies', async () => {
  const { gateway, store, serials, confirm, run } = await oldWork();
  expect((await run()).removed).toBe(0);
  await confirm(600);
  expect((await run({ keepDays: 41 })).removed).toBe(0);
  const { hash } = store.audit.at(600);
  expect((await run()).removed).toBe(600);
  expect([store.meta.number('prunedSeq'), store.meta.text('prunedHash')]).toEqual([600, hash]);
  expect(verifyFolder(gateway.dataDir)).toMatchObject({ ok: true, firstSeq: 601 });
  expect(await gateway.get(`/api/serials/${serials[0]}/record`)).toMatchObject({ historyComplete: false });
  expect((await gateway.scan('saw', serials[0])).code).toBe('SERIAL_COMPLETED');
});

test('keeps the history of a part in progress, and names the part', async () => {
  const { gateway, store, open, confirm, run } = await oldWork();
  await confirm(store.audit.head.seq);
  expect((await run()).heldBy).toBe(open);
  expect(store.audit.at(store.audit.firstSeq).action).toBe('serial_created');
  expect(await gateway.get(`/api/serials/${open}/record`)).toMatchObject({ historyComplete: true });
});

test('runs at the start, and keeps the last entry and a snapshot, from which the chain goes on', async () => {
  const { gateway, store, confirm } = await oldWork();
  const { seq } = store.audit.head;
  await confirm(seq);
  const pruning = await gateway.restart({ prune: { keepDays: 0, keepInProgress: false } });
  await expect.poll(async () => (await pruning.get('/api/health')).prune).toEqual({ prunedSeq: seq - 1 });
  const snapshot = await pruning.get('/api/audit?action=state_snapshot');
  await (await pruning.restart({ prune: undefined })).makeJob(['Saw']);
  const verified = verifyFolder(gateway.dataDir);
  expect(verified).toMatchObject({ ok: true, firstSeq: seq, headSeq: seq + snapshot.length + 3 });
  expect(verified.stateUnchecked).toBeUndefined();
});

test('an entry dated in the future does not hold pruning up for ever', async () => {
  const { store, clock, confirm, run } = await oldWork();
  const dated = (days) =>
    store.audit.append(
      { action: 'note_created' },
      { now: new Date(clock.nowMs() + days * DAY_MS).toISOString(), userId: 'a' },
    );
  const [, old, , , last] = await store.writer.submit(() => [9000, -35, -1, -35, 0].map(dated));
  await confirm(last);
  await run({ keepInProgress: false });
  expect(store.audit.firstSeq).toBe(old + 1);
});

test('one snapshot serves until pruning reaches it', async () => {
  const { store, confirm, run } = await oldWork();
  await confirm(300);
  await run();
  const { seq } = store.audit.head;
  await confirm(600);
  expect([(await run()).removed, store.audit.head.seq]).toEqual([300, seq]);
});
