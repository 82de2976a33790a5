// Work that leaves one of every kind of record.

export const STATIONS = [
  { id: 'saw', steps: ['Saw'], onScan: 'start-complete' },
  { id: 'pack', steps: ['Pack'] },
];
/** Sent once here, and again by the test, which expects the stored answers. */
export const RESENT_EVENT = { id: 41, type: 'complete', serial: 'SN-00001', measurements: { lengthMm: 120.5 } };
export const RESENT_REQUEST = ['POST', '/api/jobs', { name: 'Keyed', goalQuantity: 1 }, { 'idempotency-key': 'kept' }];

/** With ids of their own, so that the counter stands alike in every format. */
async function ownParts({ post, makeJob }, name, steps, count = 1) {
  const { job, path } = await makeJob(steps, { name, partNumber: name, quantity: 0, advancementMode: 'flexible' });
  const serialIds = Array.from({ length: count }, (_, n) => `${name}-${n + 1}`);
  await post('/api/serials', { jobId: job.id, pathId: path.id, serialIds });
  return serialIds;
}

/** A part leaves, and comes back as the hub would bring it. */
async function crossABorder({ send, post, makeJob }) {
  const { epoch } = (await send('GET', '/api/health')).body;
  await post('/api/plant/settle', { epoch, reason: 'Nothing has left' });
  const [serial] = await ownParts({ post, makeJob }, 'Painted', ['Saw', { name: 'Paint', gateway: 'paint' }, 'Pack']);
  await post(`/api/serials/${serial}/advance`, {});
  const { parcel } = (await send('GET', `/api/audit/serial/${serial}`)).body.at(-1).metadata;
  const [part] = parcel.parts;
  const painted = { currentStepIndex: 2, steps: ['completed', 'completed', 'in_progress'] };
  const parts = [{ ...part, ...painted, travel: { ...part.travel, leg: 2, visited: [parcel.from, parcel.to] } }];
  await post('/api/plant/receive', { epoch, parcel: { ...parcel, from: parcel.to, to: parcel.from, parts } });
}

/** What the interlocks, and the hub's word, leave on record. */
async function meetInterlocks(rest, userId) {
  const { send, post, scan, event } = rest;
  const on = (serial, what, body) => post(`/api/serials/${serial}/${what}`, { userId, reason: 'Agreed', ...body });
  const [board] = await ownParts(rest, 'Board', ['Pack']);
  await on(board, 'advance');
  const components = [{ partNumber: 'Board', quantity: 1, by: 'serial' }];
  const limits = [{ name: 'volts', min: 4, max: 6 }];
  const [unit, other] = await ownParts(
    rest,
    'Unit',
    [
      { name: 'Fit', components },
      { name: 'Pack', limits },
    ],
    2,
  );
  const { jobId, pathId } = (await send('GET', `/api/serials/${unit}`)).body;
  const { steps } = (await send('GET', `/api/paths/${pathId}`)).body;
  await on(unit, 'advance', { components: [{ serial: board }] });
  await scan('pack', 'LOT:Screw:S1');
  await event('pack', { type: 'check', serial: unit });
  await event('pack', { type: 'complete', serial: unit, measurements: { volts: 5 } });
  await event('pack', { type: 'complete', serial: unit, measurements: { volts: 9 } });
  const [{ id: holdId }] = (await send('GET', `/api/serials/${unit}`)).body.holds;
  await post(`/api/holds/${holdId}/release`, { userId, reason: 'Test again' });
  await on(unit, 'remove-component', { serial: board });
  await on(other, `waive-step/${steps[0].id}`, { approverId: userId, code: 'COMPONENT_REQUIRED' });
  const repair = await post('/api/paths', { jobId, name: 'Repair', goalQuantity: 1, steps: [{ name: 'Mend' }] });
  await on(other, 'rework', { pathId: repair.id, targetStepIndex: 0, thenReturn: true });
  await on(other, 'advance');
  const standing = await post('/api/holds', { jobId, reason: 'Drawing in doubt', userId });
  await post(`/api/holds/${standing.id}/release`, { userId, reason: 'Drawing checked' });
  await post('/api/carriers', { id: 'RACK-0', serialIds: [other] });
  await send('DELETE', '/api/carriers/RACK-0');

  const [bar] = await ownParts(rest, 'Bar', [{ name: 'Saw', optional: true }, 'Pack', 'Ship']);
  await scan('saw', `]C110L7\x1d21${bar}`);
  await event('pack', { type: 'start', serial: bar });
  for (const code of [`USER:${userId}`, 'USER:OUT']) await scan('pack', code);
  const { id: certId } = await post('/api/certs', { type: 'process', name: 'Oven' });
  for (const code of [`CERT:${certId}`, bar, `CERT:${certId}`, bar]) await scan('pack', code);
  await event('pack', { type: 'complete', serial: bar });
  await on(bar, 'advance');
  await event('pack', { type: 'ship', serial: bar, shipment: 'TRUCK-1' });
  const rows = Array.from({ length: 201 }, (_, n) => ({ bom: 'Long', partType: `P${n}`, quantity: 1 }));
  await post('/api/import/boms/rows', { rows });
}

/** Resolves with the routes that read it all back. */
export async function doEveryKindOfWork({ send, post, put, patch, makeJob, scan, event }) {
  const userId = (await post('/api/users', { name: "Zoë O'Neill", department: 'Quality' })).id;
  await put(`/api/users/${userId}`, { department: 'Machining' });
  const steps = [
    { name: 'Saw', location: 'Bay 1', standardSeconds: 30, tool: 'Blade' },
    { name: 'Polish', optional: true },
    { name: 'Mark', dependencyType: 'preferred' },
    { name: 'Pack', location: 'Dock' },
  ];
  const fields = {
    quantity: 12,
    advancementMode: 'flexible',
    dueDate: '2027-01-15T00:00:00.000Z',
    weight: 2,
    partNumber: 'BR-1',
  };
  const { job, path, serials } = await makeJob(steps, fields);
  const [saw, polish, mark] = path.steps.map(({ id }) => id);
  const on = (at, what, body = {}) => post(`/api/serials/${serials[at]}/${what}`, { userId, ...body });
  await put(`/api/jobs/${job.id}`, { goalQuantity: 13 });
  await put(`/api/paths/${path.id}`, { name: 'Main route' });
  await patch(`/api/steps/${saw}/assign`, { userId });
  await patch(`/api/steps/${polish}/config`, { standardSeconds: 45 });

  const template = await post('/api/templates', { name: 'Usual', steps });
  await put(`/api/templates/${template.id}`, { name: 'Usual route' });
  const spare = await post(`/api/templates/${template.id}/apply`, { jobId: job.id, goalQuantity: 1 });
  await send('DELETE', `/api/paths/${spare.id}`);
  await send('DELETE', `/api/templates/${(await post('/api/templates', { name: 'Gone', steps })).id}`);
  const entries = [{ partType: 'Bracket', requiredQuantityPerBuild: 2, contributingJobIds: [job.id] }];
  const bom = await post('/api/bom', { name: 'Frame', entries });
  await put(`/api/bom/${bom.id}`, { name: 'Frame A' });
  await post(`/api/bom/${bom.id}/edit`, { entries, changeDescription: 'Checked', userId });
  await post('/api/notes', {
    text: 'A burr;\nsee "photo"',
    serialIds: [serials[0]],
    jobId: job.id,
    pathId: path.id,
    stepId: saw,
    userId,
  });

  const steel = await post('/api/certs', {
    type: 'material',
    name: 'Steel',
    lot: 'L1',
    validUntil: '2999-01-01T00:00:00.000Z',
  });
  const bath = await post('/api/certs', { type: 'process', name: 'Bath', metadata: { celsius: 60 } });
  const paper = await post('/api/files?name=steel.pdf', '%PDF-1.4 Steel');
  await put(`/api/certs/${steel.id}/file`, { file: paper.id });
  await on(0, 'attach-cert', { certId: steel.id });
  await post('/api/certs/batch-attach', { certId: bath.id, serialIds: [serials[1]], userId });
  await post(`/api/certs/${bath.id}/revoke`, { reason: 'Too cold', userId });
  const hold = await post('/api/holds', { serialIds: [serials[2]], reason: 'Query', userId });
  await post(`/api/holds/${hold.id}/release`, { reason: 'Answered', userId });
  await on(3, 'scrap', { reason: 'damaged', explanation: 'Dropped' });
  await on(4, 'force-complete', { reason: 'Sample' });
  await on(5, 'advance');
  await on(5, 'rework', { targetStepIndex: 0, reason: 'Too long' });
  for (const at of [6, 7])
    await on(at, 'overrides', { serialIds: [serials[at]], stepId: mark, reason: 'Marked already' });
  await send('DELETE', `/api/serials/${serials[7]}/overrides/${mark}`);

  const mistake = await post('/api/jobs', { name: 'Mistake', goalQuantity: 1 });
  const itsPath = await post('/api/paths', { jobId: mistake.id, name: 'Main', goalQuantity: 1, steps });
  await post('/api/serials', { jobId: mistake.id, pathId: itsPath.id, serialIds: ['MISTAKE-1'] });
  await post(`/api/jobs/${mistake.id}/withdraw`, { reason: 'Typed twice', userId });
  await post('/api/stations', { id: 'polish', steps: ['Polish'] });
  await put('/api/stations/polish', { steps: ['Polish'], onScan: 'check' });
  await send('DELETE', `/api/stations/${(await post('/api/stations', { id: 'gone' })).id}`);

  await meetInterlocks({ send, post, makeJob, scan, event }, userId);

  await scan('saw', `USER:${userId}`);
  await event('saw', RESENT_EVENT);
  for (const at of [7, 8]) await on(at, 'advance');
  for (const at of [0, 6, 7, 8]) await on(at, 'advance-to', { targetStepIndex: 3 });
  await on(7, `waive-step/${mark}`, { reason: 'Not needed', approverId: userId });
  await on(0, `complete-deferred/${mark}`);
  await scan('pack', serials[0]);
  await event('saw', { id: 42, type: 'complete', serial: serials[9], result: 'fail' });
  await scan('saw', serials[10]);
  await scan('pack', `CERT:${steel.id}`);
  await event('pack', { type: 'state', state: 'outage', reason: 'No boxes' });
  await scan('saw', 'no-such-part');
  await send(...RESENT_REQUEST);
  await crossABorder({ send, post, makeJob });

  await post('/api/carriers', { id: 'RACK-1', serialIds: [serials[11]] });
  await put('/api/stations/saw/calibration', { validUntil: '2999-01-01T00:00:00.000Z', userId });
  await post('/api/holds', { lot: 'L9', reason: 'Recalled by the mill', userId });
  await patch(`/api/steps/${mark}/config`, { optional: true });

  return [
    ...['jobs', 'serials', 'certs', 'holds', 'templates', 'users'].map((list) => `/api/${list}`),
    ...serials.map((serial) => `/api/serials/${serial}/record`),
    `/api/jobs/${job.id}`,
    `/api/paths/${path.id}`,
    `/api/bom/${bom.id}`,
    `/api/bom/${bom.id}/versions`,
    `/api/notes/step/${saw}`,
    '/api/station-settings',
    '/api/trace?lot=L1',
    '/api/trace?shipment=TRUCK-1',
    '/api/carriers',
    '/api/calibrations',
    '/api/audit?action=serial_advanced',
  ];
}
