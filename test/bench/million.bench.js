// A million parts and ten million entries, against a new database. It needs 8 GB of disk.
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { Store } from '../../dist/gateway/store/store.js';
import { launchGateway } from '../support/processes.js';
import { drive, median } from './load.js';
import { eventsFor, openShop, peakMb, report, STATIONS } from './shop.js';

const SCALE = Number(process.env.SCALE ?? 1);
const [PARTS, ENTRIES, IN_WORK] = [1_000_000 * SCALE, 10_000_000 * SCALE, 20_000];
const ROUNDS = 7;

/** Real events would take a quarter of an hour. These entries are chained and stored as any, but change no part. */
function fillLog(dataDir) {
  const store = Store.open(dataDir);
  store.db.pragma('synchronous = OFF');
  const author = { now: new Date().toISOString(), userId: 'anonymous', stationId: 's0' };
  const metadata = { code: 'UNKNOWN_SERIAL', message: 'There is no such part. '.repeat(8), type: 'complete' };
  while (store.audit.head.seq < ENTRIES) {
    store.writer.now(() => {
      for (let n = 0; n < 5000; n++) store.audit.append({ action: 'event_refused', metadata }, author);
    });
  }
  store.close();
}

async function startSeconds(shop, signal) {
  await shop.server.stop(signal);
  const fromMs = performance.now();
  shop.server = await launchGateway(shop.config);
  return (performance.now() - fromMs) / 1000;
}

const [full, empty] = [await openShop(PARTS), await openShop(IN_WORK)];
try {
  await full.server.stop();
  fillLog(join(full.folder, 'data'));
  report('The database', statSync(join(full.folder, 'data/floorgate.db')).size / 1e9, 'GB');
  report('Start, after a stop', await startSeconds(full), 's', { atMost: 2 });
  const loads = {
    new: empty,
    newest: { ...full, nextEvent: eventsFor(full.ids.slice(-IN_WORK)) },
    all: { ...full, nextEvent: eventsFor(full.ids.slice(0, -IN_WORK)) },
  };
  const rates = { new: [], newest: [], all: [] };
  for (let round = 0; round <= ROUNDS; round++) {
    for (const [name, { url, nextEvent }] of Object.entries(loads)) {
      const { rate } = await drive(url, { nextEvent, stations: STATIONS, events: 25_000 });
      if (round > 0) rates[name].push(rate);
    }
  }
  const against = (name) => median(rates[name]) / median(rates.new);
  report('Rate on a new database', median(rates.new), 'events/s');
  report('Against that, with the newest 20,000 parts in work', against('newest'), 'x', { atLeast: 0.8 });
  report('Against that, with all the parts in work', against('all'), 'x', { atLeast: 0.8 });
  report('Resident at the peak', peakMb(full.server), 'MB');
  report('Start, after a kill', await startSeconds(full, 'SIGKILL'), 's', { atMost: 2 });
} finally {
  for (const shop of [full, empty]) await shop.close();
}
