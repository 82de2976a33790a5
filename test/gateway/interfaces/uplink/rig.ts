// A central broker, and gateways that talk to it.
import { expect, onTestFinished } from 'vitest';
import { faultyLink } from '../../../support/faulty-link.js';
import { freePort, launchMosquitto } from '../../../support/processes.js';
import { listener, PREFIX, scratch, testGateway } from '../../../support/rig.js';

/** Short waits, so that recovery takes no longer than it must. */
export const BRISK = { reconnectMaxMs: 200, resendMs: 200 };

/** Mosquitto on a port that it keeps across `stop` and `start`. It forgets everything in between. */
export async function central(settings = []) {
  const folder = scratch();
  const port = await freePort();
  let running = await launchMosquitto(folder, port, settings);
  const broker = {
    port,
    url: `mqtt://127.0.0.1:${port}`,
    log: () => running.stderr,
    async start(newSettings = settings) {
      running = await launchMosquitto(folder, port, newSettings);
    },
    stop: () => running.stop('SIGKILL'),
    /** Filters are relative to the gateway's prefix. */
    watch: (filters = [], options = {}) =>
      listener(
        broker.url,
        filters.map((filter) => PREFIX + filter),
        options,
      ),
  };
  onTestFinished(broker.stop);
  return broker;
}

export const linkedGateway = (url, uplink = {}, config = {}) =>
  testGateway({ stations: [{ id: 'saw', steps: ['Saw'] }], ...config, uplink: { url, ...BRISK, ...uplink } });

export const uplinkOf = async (gateway) => (await gateway.get('/api/health')).uplink;

export const untilUplink = (gateway, expected) => expect.poll(() => uplinkOf(gateway)).toMatchObject(expected);

/** Adds entries to the log of a gateway in this process. */
export function writeEntries({ services: { store } }, count, fields = {}) {
  return store.writer.submit(() => {
    const author = { now: new Date().toISOString(), userId: 'test' };
    for (let made = 0; made < count; made++) store.audit.append({ action: 'note_created', ...fields }, author);
  });
}

export const seqsHeard = (watcher) => watcher.heard('/audit').map(({ data }) => data.seq);
export const range = (from, to) => Array.from({ length: to - from + 1 }, (_, at) => from + at);
export const distinct = (values) => [...new Set(values)];

export async function linkTo(broker) {
  const link = await faultyLink(broker.port);
  onTestFinished(link.close);
  return link;
}

export const receiptFor = ({ services: { store } }, seq) => ({
  epoch: store.epoch,
  seq,
  hash: store.audit.at(seq).hash,
});
