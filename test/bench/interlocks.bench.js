// What the interlocks cost: a step full of rules, a carrier, and a trace through assemblies.
import { restClient } from '../support/clients.js';
import { connectStation, drive, median, percentile } from './load.js';
import { openShop, report, STATIONS, STEPS } from './shop.js';

const ROUNDS = Number(process.env.ROUNDS ?? 9);
const times = (count, make) => Array.from({ length: count }, (_, n) => make(n));

async function ruledAgainstPlain() {
  const limits = times(20, (n) => ({ name: `m${n}`, min: 0, max: 100, unit: 'Nm' }));
  const measurements = Object.fromEntries(limits.map(({ name }, n) => [name, n + 0.5]));
  const rulesOf = (after) => ({ limits, qualification: 'Welding', window: after && { after, maxSeconds: 86_400 } });
  const eventFields = { measurements, userId: 'welder' };
  const shops = {
    bare: await openShop(10_000),
    plain: await openShop(10_000, { eventFields }),
    ruled: await openShop(10_000, { eventFields, rulesOf }),
  };
  try {
    const rates = {};
    for (const { server } of Object.values(shops))
      await restClient(server.httpUrl).post('/api/users', {
        id: 'welder',
        name: 'Welder',
        qualifications: [{ name: 'Welding' }],
      });
    for (let round = 0; round <= ROUNDS; round++) {
      for (const [name, shop] of Object.entries(shops)) {
        const { rate } = await drive(shop.url, { ...shop, stations: STATIONS, events: round === 0 ? 30_000 : 10_000 });
        rates[name] = round === 0 ? [] : [...rates[name], rate];
      }
    }
    const of = (name) => median(rates[name]);
    report('20 limits, a qualification and a window', of('ruled'), 'events/s');
    report('Against a plain step, with the same events', of('ruled') / of('plain'), 'x', { atLeast: 0.85 });
    report('Against a plain step, with events that measure nothing', of('ruled') / of('bare'), 'x');
  } finally {
    for (const shop of Object.values(shops)) await shop.close();
  }
}

async function carriers(shop) {
  const { post } = restClient(shop.server.httpUrl);
  const station = await connectStation(shop.url, 's0');
  const latencies = [];
  for (let rack = 0; rack < 10; rack++) {
    const serial = `RACK-${rack}`;
    await post('/api/carriers', { id: serial, serialIds: shop.ids.slice(rack * 200, (rack + 1) * 200) });
    for (let step = 0; step < STEPS; step++) {
      const fromMs = performance.now();
      const verdict = await station.ask({ id: rack * STEPS + step, type: 'complete', serial, result: 'pass' });
      latencies.push(performance.now() - fromMs);
      if (!verdict.includes('"ok":true')) throw new Error(`Not a yes: ${verdict}`);
    }
  }
  station.close();
  report('A carrier of 200, p50', median(latencies), 'ms', { atMost: 20 });
  report('A carrier of 200, p90', percentile(latencies, 0.9), 'ms');
}

/** 80,000 boards of one lot, five to a module, and four modules to a product. */
async function traces(shop) {
  const { post, makeJob } = restClient(shop.server.httpUrl);
  const level = async (partNumber, quantity, below) => {
    const each = below ? below.serials.length / quantity : 0;
    const components = below && [{ partNumber: below.partNumber, quantity: each, by: 'serial' }];
    const { serials } = await makeJob([{ name: 'Operation 1', components }], {
      quantity,
      partNumber,
      name: partNumber,
    });
    const { id: certId } = await post('/api/certs', { type: 'material', name: 'Solder', lot: partNumber });
    for (let from = 0; !below && from < quantity; from += 10_000)
      await post('/api/certs/batch-attach', { certId, serialIds: serials.slice(from, from + 10_000), userId: 'bench' });
    let n = -1;
    const inside = () => below?.serials.slice(n * each, (n + 1) * each).map((serial) => ({ serial }));
    const nextEvent = () => ({ type: 'complete', serial: serials[++n], result: 'pass', components: inside() });
    await drive(shop.url, { stations: STATIONS, events: quantity, nextEvent });
    return { partNumber, serials };
  };
  await level('PRODUCT', 4000, await level('MODULE', 16_000, await level('BOARD', 80_000)));
  const timed = async () => {
    const fromMs = performance.now();
    const pieces = [];
    for await (const piece of (await fetch(`${shop.server.httpUrl}/api/trace?lot=BOARD`)).body) pieces.push(piece);
    return { seconds: (performance.now() - fromMs) / 1000, pieces };
  };
  const [alone, beside, worsts] = [[], [], []];
  for (let round = 0; round < 7; round++) {
    const { seconds, pieces } = await timed();
    alone.push(seconds);
    const found = JSON.parse(Buffer.concat(pieces)).serials.length;
    if (found !== 100_000) throw new Error(`The trace found ${found} parts`);
    let busy = true;
    const load = drive(shop.url, { ...shop, stations: 4, perSecond: 200, more: () => busy });
    beside.push((await timed()).seconds);
    busy = false;
    worsts.push((await load).worst);
  }
  report('A trace through 100,000 parts in three levels', median(alone), 's', { atMost: 1 });
  report('The same, beside 200 events a second', median(beside), 's', { atMost: 1 });
  report('The slowest verdict beside it', median(worsts), 'ms', { atMost: 25 });
}

const chosen = (name) => (process.env.ONLY ?? name) === name;
if (chosen('rules')) await ruledAgainstPlain();
for (const measure of [carriers, traces].filter(({ name }) => chosen(name))) {
  const shop = await openShop(2000);
  await measure(shop).finally(shop.close);
}
