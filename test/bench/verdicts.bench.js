// Event to verdict, beside the floor: medians of runs that alternate between the two.
import { ENTRIES_PER_SWEEP } from '../../dist/gateway/store/late-rows.js';
import { drive, median } from './load.js';
import { openFloor, openShop, peakMb, report, residentMb, STATIONS, writtenBytes } from './shop.js';

/** With more than twelve, the parts run out of steps. */
const ROUNDS = Number(process.env.ROUNDS ?? 9);
/** Enough that every station has begun to forget old events, as in service. */
const WARM_UP_EVENTS = 70_000;
const LOADS = { many: { stations: STATIONS, events: 15_000 }, one: { stations: 1, events: 1500 } };

/** Rows are written late, so bytes are counted over whole sweeps, once those of the other load are out of the way. */
const SWEEPS = { before: 1, counted: 4 };

const sides = { floor: await openFloor(), floorgate: await openShop(20_000) };
try {
  const figures = {};
  for (const [name, side] of Object.entries(sides)) {
    figures[name] = { many: [], one: [] };
    await drive(side.url, { ...side, ...LOADS.many, events: WARM_UP_EVENTS });
  }
  for (let round = 0; round < ROUNDS; round++) {
    for (const [kind, load] of Object.entries(LOADS)) {
      for (const [name, side] of Object.entries(sides)) {
        const before = writtenBytes(side.server);
        const run = await drive(side.url, { ...side, ...load });
        figures[name][kind].push({ ...run, kilobytes: (writtenBytes(side.server) - before) / run.events / 1000 });
      }
    }
  }

  const kilobytes = {};
  for (const [name, side] of Object.entries(sides)) {
    await drive(side.url, { ...side, stations: 1, events: SWEEPS.before * ENTRIES_PER_SWEEP });
    const before = writtenBytes(side.server);
    const { events } = await drive(side.url, { ...side, stations: 1, events: SWEEPS.counted * ENTRIES_PER_SWEEP });
    kilobytes[name] = (writtenBytes(side.server) - before) / events / 1000;
  }

  const of = (name, kind, figure) => median(figures[name][kind].map((run) => run[figure]));
  for (const [name, { server }] of Object.entries(sides)) {
    report(`${name}: one station, p50`, of(name, 'one', 'p50'), 'ms');
    report(`${name}: one station, p99`, of(name, 'one', 'p99'), 'ms');
    report(`${name}: one station, written for each event`, kilobytes[name], 'kB');
    report(`${name}: the same, straight after ${STATIONS} stations`, of(name, 'one', 'kilobytes'), 'kB');
    report(`${name}: ${STATIONS} stations, rate`, of(name, 'many', 'rate'), 'events/s');
    report(`${name}: ${STATIONS} stations, p99`, of(name, 'many', 'p99'), 'ms');
    report(`${name}: ${STATIONS} stations, written for each event`, of(name, 'many', 'kilobytes'), 'kB');
    report(`${name}: resident now`, residentMb(server), 'MB');
    report(`${name}: resident at the peak`, peakMb(server), 'MB');
  }
  const ratio = (kind, figure) => of('floorgate', kind, figure) / of('floor', kind, figure);
  report(`Rate at ${STATIONS} stations, against the floor`, ratio('many', 'rate'), 'x', { atLeast: 0.75 });
  report('p50 at one station, against the floor', ratio('one', 'p50'), 'x', { atMost: 1.2 });
  report('Written for each event, one station', kilobytes.floorgate, 'kB', { atMost: 15 });
  report('Resident at the peak', peakMb(sides.floorgate.server), 'MB', { atMost: 120 });
} finally {
  for (const side of Object.values(sides)) await side.close();
}
