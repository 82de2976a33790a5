// The queries that exist for the pages' sake.
import { describe, expect, it } from 'vitest';
import { testGateway } from '../../support/rig.js';

describe('the floor', () => {
  it('counts steps of one name together, and lists open jobs by due date', async () => {
    const gateway = await testGateway();
    const finished = await gateway.makeJob(['Packing']);
    await gateway.post(`/api/serials/${finished.serial}/advance`, {});
    const late = await gateway.makeJob(['Sawing', 'Milling', 'Inspection'], { quantity: 3 });
    await gateway.makeJob(['milling', 'Inspection'], { name: 'Urgent', quantity: 2, dueDate: '2026-01-01' });
    await gateway.post(`/api/serials/${late.serial}/advance`, {});
    expect(await gateway.get('/api/floor?limit=1')).toMatchObject({
      jobCount: 3,
      openJobCount: 2,
      inProgress: 5,
      completed: 1,
      jobs: [{ name: 'Urgent' }],
      steps: [
        { name: 'Sawing', serialCount: 2, isBottleneck: false },
        { name: 'Milling', serialCount: 3, isBottleneck: true },
        { name: 'Inspection', serialCount: 0, isBottleneck: false },
      ],
    });
  });
});

describe('the chain check', () => {
  async function withEntries() {
    const gateway = await testGateway();
    const { serials } = await gateway.makeJob(['saw'], { quantity: 120 });
    await gateway.post('/api/holds', { serialIds: serials, reason: 'Rust', userId: 'qa' });
    return gateway;
  }

  it('passes a whole log', async () => {
    const gateway = await withEntries();
    const { headHash } = await gateway.get('/api/health');
    expect(await gateway.get('/api/audit/verify')).toEqual({
      ok: true,
      entries: 123,
      firstSeq: 1,
      headSeq: 123,
      headHash,
    });
  });

  it.each([
    ["UPDATE audit SET entry = replace(entry, 'Rust', 'Dust') WHERE seq = 77", 'altered', 77],
    ['DELETE FROM audit WHERE seq = 51', 'missing', 51],
    ['DELETE FROM audit WHERE seq > 120', 'missing', 121],
  ])('finds %s', async (sql, kind, seq) => {
    const gateway = await withEntries();
    gateway.services.store.db.exec(sql);
    expect(await gateway.get('/api/audit/verify')).toMatchObject({
      ok: false,
      headSeq: seq - 1,
      problem: { kind, seq },
    });
  });
});

it('shortens the serials of a hold only when asked', async () => {
  const gateway = await testGateway();
  const { serials } = await gateway.makeJob(['saw'], { quantity: 3 });
  const hold = await gateway.post('/api/holds', { serialIds: serials, reason: 'Rust', userId: 'qa' });
  expect(await gateway.get('/api/holds')).toEqual([hold]);
  expect(await gateway.get('/api/holds?serialLimit=1')).toEqual([{ ...hold, serialIds: [serials[0]], serialCount: 3 }]);
});
