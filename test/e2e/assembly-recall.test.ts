import { expect, test } from 'vitest';
import { buildControllers, STATIONS } from '../support/controller-line.js';
import { writeConfig } from '../support/processes.js';
import { builtGateway, scratch } from '../support/rig.js';

test('the recall of a solder lot finds the shipment, and the sister in stock is refused at the ship check', async () => {
  const config = await writeConfig(scratch(), { stations: STATIONS });
  const before = await builtGateway(config);
  await buildControllers(before);
  expect((await before.get('/api/serials/C1/record')).components).toMatchObject([
    { serial: 'B1', record: { components: [{ lot: 'SAC-0417' }] } },
    { serial: 'B2', record: { components: [{ lot: 'SAC-0502' }] } },
    { partNumber: 'M3X8', lot: 'SCR-88' },
  ]);
  expect(await before.get('/api/serials/C2/fitness')).toEqual({ ok: true, reasons: [] });
  const hold = await before.post('/api/holds', { lot: 'sac-0417', reason: 'Lead in the solder', userId: 'qe' });
  await before.stop('SIGKILL');

  const { get, post, send, scan, httpUrl } = await builtGateway(config);
  const { serials } = await get('/api/trace?lot=SAC-0417');
  expect(serials.map(({ id, how, shipment, onHold }) => [id, how[0], shipment, onHold])).toEqual([
    ['B1', 'lot', undefined, true],
    ['B3', 'lot', undefined, true],
    ['B7', 'lot', undefined, true],
    ['C1', 'component', 'DN-1001', true],
    ['C2', 'component', undefined, true],
  ]);
  expect(await get('/api/trace/summary?lot=SAC-0417')).toMatchObject({
    known: true,
    parts: 5,
    held: 5,
    free: 0,
    places: [
      { place: 'in_stock', parts: 2 },
      { place: 'built_in', parts: 2 },
      { place: 'shipped', parts: 1 },
    ],
    shipments: [{ shipment: 'DN-1001', parts: 1 }],
  });
  expect(await (await fetch(`${httpUrl}/api/export/trace?lot=SAC-0417`)).text()).toMatch(/\nC1,shipped,.*,DN-1001,/);

  expect(await scan('dock', 'C2')).toMatchObject({
    ok: false,
    code: 'ON_HOLD',
    message: expect.stringContaining('B3 in it: Lead in the solder'),
  });
  expect((await get('/api/serials/C2')).shipped).toBeUndefined();
  expect((await send('GET', '/api/conformity?shipment=DN-1001')).body.code).toBe('ON_HOLD');
  expect((await get('/api/conformity?shipment=DN-1002')).partCount).toBe(1);

  await post(`/api/holds/${hold.id}/release`, { serialIds: ['B3'], reason: 'Analysed', userId: 'qe' });
  expect((await scan('dock', 'C2')).code).toBe('SHIPPED');
});
