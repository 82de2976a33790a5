// Writes format-1-parts.sql and .answers: a part in every state that format 1 could leave one in, named after that state.
// It needs a built checkout of that release: node test/formats/make-parts-dump.js CHECKOUT
import { writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { restClient } from '../support/clients.js';
import { scratchFolder } from '../support/processes.js';
import { dump } from './sql-dump.js';

const released = (file) => import(pathToFileURL(resolve(process.argv[2], 'dist', file)));
const { parseConfig } = await released('config/load.js');
const { runGateway } = await released('gateway/gateway.js');
const { path: dataDir, remove } = scratchFolder();
const stations = [...'ABCD'].map((id) => ({ id }));
const config = { gateway: { dataDir }, http: { port: 0 }, broker: { port: 0 }, log: { level: 'silent' }, stations };
const clock = { nowMs: () => Date.parse('2026-03-02T08:00:00.000Z'), monotonicMs: () => 0 };
const { httpUrl, close } = await runGateway(parseConfig(config), { clock });
const { get, post, put, event } = restClient(httpUrl);

const by = { reason: 'Because', userId: 'quality' };
const steps = [{ name: 'A' }, { name: 'B', optional: true }, { name: 'C' }, { name: 'D' }];
await post('/api/jobs', { id: 'job', name: 'Bracket', goalQuantity: 30, partNumber: 'BR-1' });
const route = (id, steps) =>
  post('/api/paths', { id, jobId: 'job', name: id, goalQuantity: 1, advancementMode: 'flexible', steps });
const main = await route('main', steps);
await route('certified', [{ name: 'A', requiredCerts: ['material'] }, { name: 'D' }]);
await route('grown', [{ name: 'A' }, { name: 'C' }]);
await post('/api/certs', { id: 'steel', type: 'material', name: 'Steel', lot: 'L1' });

let eventId = 0;
const on = (what, body) => (id) => post(`/api/serials/${id}/${what}`, { ...by, ...body });
const at = (station, fields) => (serial) => event(station, { id: ++eventId, type: 'complete', serial, ...fields });
const [A, B, C, D] = [...'ABCD'].map((station) => at(station));
const fail = (station) => at(station, { result: 'fail' });
const hold = (id) => post('/api/holds', { serialIds: [id], ...by });
const release = async (id) => post(`/api/holds/${(await get(`/api/serials/${id}`)).holds[0].id}/release`, by);
const steel = on('attach-cert', { certId: 'steel' });
const stepC = main.steps[2].id;

const PARTS = {
  main: {
    scrappedInWork: [at('A', { type: 'start' }), on('scrap', { reason: 'damaged' })],
    failed: [fail('A')],
    fresh: [],
    inWork: [at('A', { type: 'start' })],
    skipped: [A, C],
    deferred: [C],
    waived: [A, on('advance-to', { targetStepIndex: 3 }), on(`waive-step/${stepC}`, { approverId: 'chief' })],
    overridden: [A, on('overrides', { stepId: stepC })],
    held: [hold],
    failedReleased: [fail('A'), release],
    failedPassed: [fail('A'), release, A],
    failedSkipped: [A, fail('B'), release, C],
    failedDeferred: [fail('A'), release, C],
    failedSkippedFinished: [A, fail('B'), release, C, D],
    passedFailed: [A, fail('A')],
    passedFailedReworked: [A, fail('A'), on('rework', { targetStepIndex: 0 }), A, B, C, D],
    failedScrapped: [fail('A'), on('scrap', { reason: 'damaged' })],
    reworked: [A, B, on('rework', { targetStepIndex: 1 })],
    rerouted: [A, on('rework', { targetStepIndex: 1, pathId: 'grown' })],
    finished: [A, B, C, D],
    finishedHeld: [A, B, C, D, hold],
    forced: [on('force-complete')],
    finishedCarrying: [steel, A, B, C, D],
  },
  certified: { revoked: [steel, A], revokedReleased: [steel, A], revokedFinished: [steel, A, D] },
  grown: { finishedShort: [A, C], beforeAppended: [A] },
};
for (const [pathId, parts] of Object.entries(PARTS)) {
  await post('/api/serials', { jobId: 'job', pathId, serialIds: Object.keys(parts) });
  for (const [id, work] of Object.entries(parts)) for (const step of work) await step(id);
}
await post('/api/certs', { id: 'spare', type: 'material', name: 'Spare' });
await post('/api/certs/steel/revoke', by);
await release('revokedReleased');
await post('/api/holds', { serialIds: ['revoked'], ...by });
await put('/api/paths/grown', { steps: [{ name: 'A' }, { name: 'C' }, { name: 'D' }] });

const ids = Object.values(PARTS).flatMap(Object.keys);
const routes = [
  ...['serials', 'holds', 'jobs/job', 'trace?lot=L1', ...Object.keys(PARTS).map((id) => `paths/${id}`)],
  ...ids.flatMap((id) => [`serials/${id}`, `serials/${id}/record`]),
].map((route) => `/api/${route}`);
const answers = [];
for (const route of routes) answers.push(JSON.stringify([route, await get(route)]));
await close();
writeFileSync(
  new URL('format-1-parts.sql', import.meta.url),
  dump(join(dataDir, 'floorgate.db'), { mayBeEmpty: true }),
);
writeFileSync(new URL('format-1-parts.answers', import.meta.url), `${answers.join('\n')}\n`);
remove();
