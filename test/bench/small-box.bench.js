// The main job as a small box would run it: on one core, with 256 MB for all that the process may write to.
// WRAPPER names another command to start Node through, such as an emulator's; SCALE shrinks the work for it.
import { restClient } from '../support/clients.js';
import { floorgate, launchGateway } from '../support/processes.js';
import { drive } from './load.js';
import { openShop, peakMb, report, STATIONS } from './shop.js';

const SCALE = Number(process.env.SCALE ?? 1);
const wrapper = (process.env.WRAPPER ?? `taskset --cpu-list 0 prlimit --data=${256 * 2 ** 20}`).split(' ');
const userId = 'bench';

const shop = await openShop(20_000 * SCALE, { launching: { wrapper } });
try {
  const { post, get, makeJob, event } = restClient(shop.server.httpUrl);
  const many = await drive(shop.url, { ...shop, stations: STATIONS, events: 100_000 * SCALE });
  const one = await drive(shop.url, { ...shop, stations: 1, events: 2000 * SCALE });
  report(`${STATIONS} stations`, many.rate, 'events/s');
  report('One station, p50', one.p50, 'ms');

  const { serials } = await makeJob(['Operation 1'], { quantity: 10_000 * SCALE });
  const { id: certId } = await post('/api/certs', { type: 'material', name: 'Heat', lot: 'L1' });
  await post('/api/certs/batch-attach', { certId, serialIds: serials, userId });
  await post(`/api/certs/${certId}/revoke`, { reason: 'Recall', userId });
  const traced = (await get('/api/trace?lot=L1')).serials.length;
  const { code } = await event('s0', { type: 'complete', serial: serials.at(-1) });
  if (traced !== serials.length || code !== 'ON_HOLD')
    throw new Error(`The recall reached ${traced} parts, and gave ${code}`);
  report('Resident at the peak, with a recall', peakMb(shop.server), 'MB', { atMost: 256 });

  const jobs = JSON.stringify(await get('/api/jobs'));
  await shop.server.stop('SIGKILL');
  shop.server = await launchGateway(shop.config, { wrapper });
  if (JSON.stringify(await restClient(shop.server.httpUrl).get('/api/jobs')) !== jobs)
    throw new Error('A kill changed the jobs');
  const verified = await floorgate(['verify', '--config', shop.config]);
  if (verified.code !== 0) throw new Error(verified.stdout + verified.stderr);
  console.log('After a kill, the jobs stand as they did, and the log verifies');
} finally {
  await shop.close();
}
