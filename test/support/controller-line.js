// A line that builds a controller from two boards and a lot of screws.

export const STATIONS = [
  { id: 'solder', steps: ['Solder'], debounceMs: 0 },
  { id: 'assembly', steps: ['Assemble'], debounceMs: 0 },
  { id: 'test', steps: ['Final test'], debounceMs: 0 },
  { id: 'dock', onScan: 'ship', debounceMs: 0 },
];

/** Boards B1 to B7 and controllers C1 to C3. B1, B3 and B7 have solder of lot SAC-0417; C1 and C3 are shipped. */
export async function buildControllers({ post, event }) {
  const make = async (id, name, partNumber, steps, serialIds) => {
    await post('/api/jobs', { id, name, partNumber, goalQuantity: serialIds.length });
    await post('/api/paths', { id, jobId: id, name: `${name} route`, goalQuantity: serialIds.length, steps });
    await post('/api/serials', { jobId: id, pathId: id, serialIds });
  };
  const pass = async (station, fields) => {
    const verdict = await event(station, { type: 'complete', userId: 'op-7', ...fields });
    if (!verdict.ok) throw new Error(verdict.message);
  };
  const boards = ['B1', 'B2', 'B3', 'B4', 'B5', 'B6', 'B7'];
  const solder = { name: 'Solder', components: [{ partNumber: 'SOLDER', by: 'lot' }] };
  await make('boards', 'Boards', 'PCB-7', [solder], boards);
  const components = [
    { partNumber: 'PCB-7', quantity: 2 },
    { partNumber: 'M3X8', by: 'lot' },
  ];
  const steps = [
    { name: 'Assemble', components, limits: [{ name: 'torque', min: 1.1, max: 1.4, unit: 'Nm' }] },
    { name: 'Final test', location: 'Bay 2', limits: [{ name: 'volts', min: 4.9, max: 5.1, unit: 'V' }] },
  ];
  await make('controllers', 'Controllers', 'CTL-2', steps, ['C1', 'C2', 'C3']);

  for (const serial of boards) {
    const lot = ['B1', 'B3', 'B7'].includes(serial) ? 'SAC-0417' : 'SAC-0502';
    await pass('solder', { serial, components: [{ partNumber: 'SOLDER', lot }] });
  }
  for (const [at, serial] of ['C1', 'C2', 'C3'].entries()) {
    const fitted = boards.slice(at * 2, at * 2 + 2).map((board) => ({ serial: board }));
    const screws = { partNumber: 'M3X8', lot: 'SCR-88' };
    await pass('assembly', { serial, components: [...fitted, screws], measurements: { torque: 1.25 } });
    await pass('test', { serial, measurements: { volts: 5.02, firmware: '2.4.1' } });
  }
  await pass('dock', { type: 'ship', serial: 'C1', shipment: 'DN-1001' });
  await pass('dock', { type: 'ship', serial: 'C3', shipment: 'DN-1002' });
}
