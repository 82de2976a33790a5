// The slowest verdict beside each command at its limit. Stations scan all the while, from a process of their own.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { restClient } from '../support/clients.js';
import { drive, median } from './load.js';
import { openShop, peakMb, report } from './shop.js';

const LIMIT = 10_000;
const ROUNDS = Number(process.env.ROUNDS ?? 3);
const TARGET = { atMost: 25 };
const userId = 'bench';
const reason = 'Recall';
const times = (count, make) => Array.from({ length: count }, (_, n) => make(n));

/** Scans between each "go" and "stop", and sends back the slowest verdict. */
async function beStations(url) {
  let [id, isOn] = [0, false];
  const nextEvent = () => ({
    id: ++id,
    type: 'complete',
    serial: `SN-${String((id % 20_000) + 1).padStart(5, '0')}`,
    result: 'pass',
  });
  process.on('message', async (word) => {
    isOn = word === 'go';
    if (!isOn) return;
    let started = 0;
    const more = () => {
      if (++started === 10) process.send('going');
      return isOn;
    };
    process.send((await drive(url, { stations: 16, nextEvent, perSecond: 200, more })).worst);
  });
}

/** Each runs after those before it, on what they left. */
function chores({ httpUrl }, round) {
  const { post, put, makeJob } = restClient(httpUrl);
  const read = async (path, init) => {
    const response = await fetch(httpUrl + path, init);
    if (!response.ok) throw new Error(`${path}: ${await response.text()}`);
    await response.body.pipeTo(new WritableStream());
  };
  // With a key, as every request over MQTT has one.
  let keys = 0;
  const keyed = (path, body) =>
    read(path, {
      method: 'POST',
      body: JSON.stringify(body),
      headers: { 'content-type': 'application/json', 'idempotency-key': `${round}-${keys++}` },
    });
  const sheet = (kind, header, row) =>
    read(`/api/import/${kind}`, {
      method: 'POST',
      headers: { 'content-type': 'text/csv' },
      body: [header, ...times(LIMIT, row)].join('\n'),
    });
  const serialIds = times(LIMIT, (n) => `P${round}-${n}`);
  const [certId, holdId, lot] = ['cert', 'hold', 'lot'].map((kind) => `${kind}-${round}`);
  let [job, path] = [];
  return {
    async before() {
      ({ job, path } = await makeJob(
        times(500, (n) => `Step ${n}`),
        { quantity: 0, name: `Long ${round}` },
      ));
      this.long = path;
      await post('/api/serials', { jobId: job.id, pathId: path.id, quantity: 100 });
      ({ job, path } = await makeJob(['Saw', 'Mill', 'Pack'], { quantity: 0, name: `Large ${round}` }));
      this.racked = await makeJob(['Operation 1', 'Operation 2'], { quantity: 1000 });
      await post('/api/certs', { id: certId, type: 'material', name: 'Heat', lot });
      this.finished = await makeJob([{ name: 'Gauge', limits: [{ name: 'bore', max: 20 }] }], { quantity: LIMIT });
      await post('/api/serials/advance', { serialIds: this.finished.serials, measurements: { bore: 19.9 } });
    },
    list: {
      'Creating 10,000 parts': () => keyed('/api/serials', { jobId: job.id, pathId: path.id, quantity: LIMIT }),
      'Creating 10,000 parts with their own ids': () =>
        keyed('/api/serials', { jobId: job.id, pathId: path.id, serialIds }),
      'Attaching a certificate to 10,000': () => keyed('/api/certs/batch-attach', { certId, serialIds, userId }),
      'Letting 10,000 skip a step': () =>
        keyed(`/api/serials/${serialIds[0]}/overrides`, { serialIds, stepId: path.steps[1].id, reason, userId }),
      'A note on 10,000': () =>
        keyed('/api/notes', { text: 'Burr', serialIds, jobId: job.id, pathId: path.id, stepId: path.steps[0].id }),
      'Holding 10,000': () => keyed('/api/holds', { id: holdId, serialIds, reason, userId }),
      'Releasing 10,000': () => keyed(`/api/holds/${holdId}/release`, { reason, userId }),
      'Advancing 10,000 in one request': () => keyed('/api/serials/advance', { serialIds }),
      'Revoking a certificate on 10,000': () => keyed(`/api/certs/${certId}/revoke`, { reason, userId }),
      'Loading a carrier of 1,000'() {
        return keyed('/api/carriers', { id: `RACK-${round}`, serialIds: this.racked.serials });
      },
      'Passing that carrier': () =>
        keyed('/api/stations/s63/events', { type: 'complete', serial: `RACK-${round}`, result: 'pass' }),
      'Editing a route under 20,000 parts': () =>
        put(`/api/paths/${path.id}`, { steps: [...path.steps, { name: 'Ship' }] }),
      'Renaming 500 steps'() {
        return put(`/api/paths/${this.long.id}`, {
          steps: this.long.steps.map(({ id, name }) => ({ id, name: `${name}a` })),
        });
      },
      'Importing 10,000 serials': () => sheet('serials', 'serial,job', (n) => `I${round}-${n},${job.id}`),
      'Importing 10,000 certificates': () => sheet('certs', 'type,name,lot', (n) => `material,Heat ${n},L${n}`),
      'Importing 1,000 jobs of ten steps': () =>
        sheet('jobs', 'job,goalQuantity,step', (n) => `J${round}-${Math.floor(n / 10)},5,Step ${n % 10}`),
      'Tracing a lot in 10,000': () => read(`/api/trace?lot=${lot}`),
      'Counting that trace by place': () => read(`/api/trace/summary?lot=${lot}`),
      'Finding the lots near a mistyped one': () => read('/api/trace/summary?lot=L-99999'),
      'A certificate of conformity for 10,000'() {
        return read(`/api/conformity?jobId=${this.finished.job.id}`);
      },
      async 'Storing a file of 20 MB'() {
        this.file = await post('/api/files', Buffer.alloc(20 * 2 ** 20, `round ${round}`));
      },
      'Serving that file'() {
        return read(`/api/files/${this.file.id}`);
      },
      'Listing every part': () => read('/api/serials'),
      'Exporting the log': () => read('/api/export/audit'),
    },
  };
}

async function measure() {
  const shop = await openShop(20_000);
  const stations = fork(new URL(import.meta.url), [shop.url]);
  const beside = async (chore) => {
    stations.send('go');
    await once(stations, 'message');
    const fromMs = performance.now();
    await chore();
    const tookMs = performance.now() - fromMs;
    stations.send('stop');
    return { tookMs, worst: (await once(stations, 'message'))[0] };
  };
  try {
    const runs = {};
    for (let round = 0; round < ROUNDS; round++) {
      const work = chores(shop.server, round);
      await work.before();
      for (const [what, chore] of Object.entries(work.list))
        runs[what] = [...(runs[what] ?? []), await beside(() => chore.call(work))];
    }
    for (const [what, ofOne] of Object.entries(runs)) {
      const worsts = ofOne.map(({ worst }) => worst);
      const seconds = (median(ofOne.map(({ tookMs }) => tookMs)) / 1000).toFixed(2);
      report(`${what} (${seconds} s; worst ${Math.round(Math.max(...worsts))})`, median(worsts), 'ms', TARGET);
    }
    report('Resident at the peak', peakMb(shop.server), 'MB');
  } finally {
    stations.kill();
    await shop.close();
  }
}

await (process.send ? beStations(process.argv[2]) : measure());
