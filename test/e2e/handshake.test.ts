// The same cases for every protocol: the built gateway against a server that shares no code with its client.
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { restClient } from '../support/clients.js';
import { KINDS, lacksPeer, startPeer } from '../support/plcs/peers.js';
import { launchGateway, scratchFolder, writeConfig } from '../support/processes.js';

type Peer = Awaited<ReturnType<typeof startPeer>>;

const yes = (Code) => ({ Code, Ok: 1 });
const no = (Code) => ({ Code, Ok: 0 });
const [READY, STARTED, ADVANCED, SIGNED_IN] = [1, 2, 3, 7].map(yes);
const [FAILED, UNKNOWN_SERIAL, SERIAL_SCRAPPED, ON_HOLD, BAD_EVENT] = [100, 101, 105, 107, 112].map(no);
const [SHIPPED, COMPONENT_ADDED, LOT_LOADED] = [11, 12, 13].map(yes);
const [CHECK, START, SHIP, BARCODE] = [1, 2, 4, 5].map((Type) => ({ Type, Result: 0 }));
/** Several requests stand open at each kill, one to a station, so that one restart serves them all. */
const STATIONS = 6;

for (const kind of KINDS) {
  describe.skipIf(lacksPeer(kind))(`the handshake over ${kind}`, () => {
    let peer: Peer;
    let plc: ReturnType<Peer['station']>;
    let plcs: (typeof plc)[];
    let folder: ReturnType<typeof scratchFolder>;
    let config: string;
    let gateway: Awaited<ReturnType<typeof launchGateway>>;
    let api: ReturnType<typeof restClient>;
    let job: Awaited<ReturnType<typeof api.makeJob>>;
    let number = 0;

    async function startGateway() {
      gateway = await launchGateway(config);
      api = restClient(gateway.httpUrl);
    }
    beforeAll(async () => {
      folder = scratchFolder();
      peer = await startPeer(kind, { stations: STATIONS });
      plcs = Array.from({ length: STATIONS }, (_, at) => peer.station(at));
      [plc] = plcs;
      const stations = plcs.map(({ keys }, at) => ({
        id: `s${at}`,
        steps: ['Press'],
        debounceMs: 0,
        [kind]: { ...keys, pollMs: at === 0 ? 10 : 100, timeoutMs: 10_000 },
      }));
      config = await writeConfig(folder.path, { stations });
      await startGateway();
      // The station does two steps in a row, so a request that was applied twice would move its part twice.
      job = await api.makeJob(['Press', 'Press', 'Pack'], { quantity: 30 });
    });
    afterAll(async () => {
      await gateway?.stop('SIGKILL');
      await peer?.stop();
      folder.remove();
    });

    const part = () => job.serials.shift();
    const named = (...serialIds) => api.post('/api/serials', { jobId: job.job.id, pathId: job.path.id, serialIds });
    const request = (values) => plc.request(++number, values);
    const entries = (action, serialId = '') =>
      api.get(`/api/audit?action=${action}&afterSeq=0${serialId && `&serialId=${serialId}`}`);
    const moves = (...serials) => Promise.all(serials.map(async (id) => (await entries('serial_advanced', id)).length));
    const scrap = (serial) => api.post(`/api/serials/${serial}/scrap`, { reason: 'damaged', userId: 'anna' });
    const device = async () => (await api.get('/api/stations/s0')).devices[0];

    it('passes a part, with its measurements, and writes the echo last', async () => {
      const Serial = part();
      expect(await request({ Serial, Torque: 12.1 })).toEqual(ADVANCED);
      expect((await plc.writes()).map(([name, value]) => `${name}=${value}`)).toEqual(['Code=3', 'Ok=1', 'Echo=1']);
      const [{ metadata }, ...more] = await entries('serial_advanced', Serial);
      expect([metadata.measurements, more]).toEqual([{ torqueNm: 12.1 }, []]);
    });

    it('serves all stations on one connection', async () => {
      const verdicts = await Promise.all(
        plcs.slice(1).map((each) => each.request(1, { ...CHECK, Serial: job.serials[0] })),
      );
      expect(verdicts).toEqual(Array(STATIONS - 1).fill(READY));
      expect(peer.link.connections).toBe(1);
    });

    it('holds a part that failed, and refuses what makes no sense', async () => {
      const Serial = part();
      expect(await request({ Serial, Result: 2 })).toEqual(FAILED);
      expect(await request({ Serial, ...CHECK })).toEqual(ON_HOLD);
      expect(await request({ Serial: 'NO-SUCH-PART' })).toEqual(UNKNOWN_SERIAL);
      for (const nonsense of [{ Result: 0 }, { Type: 9 }, { Serial: '' }, { Type: 5, Result: 2 }]) {
        expect(await request({ Serial: job.serials[0], ...nonsense })).toEqual(BAD_EVENT);
      }
    });

    it('follows a counter that wraps', async () => {
      const serials = [];
      for (const wrapping of [32_767, -32_768, -1, 1]) {
        serials.push(part());
        expect(await plc.request(wrapping, { Serial: serials.at(-1) })).toEqual(ADVANCED);
      }
      expect(await moves(...serials)).toEqual([1, 1, 1, 1]);
    });

    it('does not act on a torn read, though it names a real part', async () => {
      await named('T1', 'T10');
      await plc.tear({ Serial: 'T1', Type: 3, Result: 1, Request: ++number }, { Serial: 'T10' });
      expect(await plc.verdictFor(number)).toEqual(ADVANCED);
      expect(await moves('T1', 'T10')).toEqual([0, 1]);
    });

    it('reads a shorter serial over a longer one', async () => {
      await named('L1', 'L10', 'L100', 'L1000');
      for (const Serial of ['L1000', 'L1']) expect(await request({ Serial })).toEqual(ADVANCED);
      expect(await moves('L1', 'L10', 'L100', 'L1000')).toEqual([1, 0, 0, 1]);
    });

    it('takes a yes away when the data changes under it, or its part is scrapped', async () => {
      const [first, second] = [part(), part()];
      expect(await request({ Serial: first, ...START })).toEqual(STARTED);
      await plc.set({ Serial: second });
      await expect.poll(plc.get).toMatchObject({ Echo: number, ...no(0) });
      expect(await request({ Serial: second, ...START })).toEqual(STARTED);
      await scrap(second);
      await expect.poll(plc.get).toMatchObject({ Echo: number, ...no(0) });
    });

    it('reports the machine state, and beats', async () => {
      await plc.set({ State: 4 });
      await expect.poll(() => api.get('/api/stations/s0')).toMatchObject({ state: 'outage' });
      await plc.set({ State: 1 });
      await expect.poll(() => api.get('/api/stations/s0')).toMatchObject({ state: 'idle' });
      expect((await plc.get()).GatewayHeartbeat).toBeGreaterThan(0);
    });

    it('goes on after the PLC restarts with an empty memory and counts from 1 again', async () => {
      const [before, after] = [part(), part()];
      expect(await plc.request(1, { Serial: before })).toEqual(ADVANCED);
      peer.link.cut();
      await peer.wipe();
      expect(await plc.request(1, { Serial: after })).toEqual(ADVANCED);
      expect(await moves(before, after)).toEqual([1, 1]);
    });

    it('signs in again with a badge that comes under a number that it had before', async () => {
      for (const [at, user] of ['anna', 'bert', 'anna'].entries()) {
        expect(await plc.request(100 + (at % 2), { ...BARCODE, Serial: `USER:${user}` })).toEqual(SIGNED_IN);
        expect(await api.get('/api/stations/s0')).toMatchObject({ userId: user });
      }
    });

    it('builds, measures and ships a product, and applies each request once though all are asked twice', async () => {
      async function twice(values) {
        const verdict = await request(values);
        const { headSeq } = await api.get('/api/health');
        await plc.set({ Echo: 0 });
        expect(await plc.verdictFor(number)).toEqual(verdict);
        expect(await api.get(`/api/audit?afterSeq=${headSeq}`)).toEqual([]);
        return verdict;
      }
      const { serial: board } = await api.makeJob(['Press'], { name: 'Board', partNumber: 'PCB' });
      const components = [
        { partNumber: 'PCB', quantity: 1, by: 'serial' },
        { partNumber: 'SCREW', quantity: 4, by: 'lot' },
      ];
      const steps = [{ name: 'Press', components, limits: [{ name: 'torqueNm', min: 10, max: 13 }] }];
      const { serial: Serial } = await api.makeJob(steps, { name: 'Product' });
      const { serial: overtightened } = await api.makeJob([{ ...steps[0], components: undefined }], { name: 'Other' });
      expect(await request({ Serial: board })).toEqual(yes(4));

      expect(await twice({ ...BARCODE, Serial: 'LOT:SCREW:L7' })).toEqual(LOT_LOADED);
      expect(await twice({ ...START, Serial })).toEqual(STARTED);
      expect(await twice({ ...BARCODE, Serial: board })).toEqual(COMPONENT_ADDED);
      expect(await twice({ Serial, Torque: 13 })).toEqual(yes(4));
      expect(await twice({ ...SHIP, Serial })).toEqual(SHIPPED);
      expect(await twice({ Serial: overtightened, Torque: 13.1 })).toEqual(FAILED);
    });

    it('applies nothing twice and repeats no stale yes, when killed between the commit and the echo', async () => {
      const [done, scanned, started, scannedThenScrapped, failed] = Array.from({ length: 5 }, part);
      const cases = [
        [{ Serial: done }, ADVANCED, ADVANCED],
        [{ ...BARCODE, Serial: `]C0${scanned}` }, ADVANCED, ADVANCED],
        [{ ...BARCODE, Serial: 'USER:carl' }, SIGNED_IN, SIGNED_IN],
        [{ ...START, Serial: started }, STARTED, SERIAL_SCRAPPED],
        [{ ...BARCODE, Serial: scannedThenScrapped }, ADVANCED, SERIAL_SCRAPPED],
        [{ Serial: failed, Result: 2 }, FAILED, FAILED],
      ];
      for (const [at, [values, first]] of cases.entries()) {
        await plcs[at].fault('Echo', 'deaf');
        await plcs[at].ask(200, values);
        await expect.poll(async () => (await plcs[at].writes()).at(-1)).toEqual(['Echo', 200, expect.any(Number)]);
        expect(await plcs[at].get()).toMatchObject(first);
      }
      await gateway.stop('SIGKILL');
      // The parts are scrapped before the gateway can see the PLC again.
      peer.link.swallow();
      onTestFinished(peer.link.mend);
      await startGateway();
      await Promise.all([scrap(started), scrap(scannedThenScrapped)]);
      for (const each of plcs) await each.fault('Echo', null);
      peer.link.mend().cut();

      expect(await Promise.all(plcs.map((each) => each.verdictFor(200)))).toEqual(cases.map(([, , last]) => last));
      expect(await moves(done, scanned, started, scannedThenScrapped)).toEqual([1, 1, 0, 1]);
      const log = await api.get('/api/audit?afterSeq=0&limit=1000');
      expect(log.filter(({ userId }) => userId === 'carl')).toHaveLength(1);
      expect(await entries('step_failed', failed)).toHaveLength(1);
    });

    // snap7 cannot be made to refuse a write.
    it.skipIf(kind === 's7')('logs one line and is degraded while the PLC refuses writes, and asks once', async () => {
      await expect.poll(device).toMatchObject({ connected: true });
      for (const name of ['Echo', 'Code', 'Ok', 'GatewayHeartbeat']) await plc.fault(name, 'locked');
      await plc.ask(201, { Serial: 'NOBODY' });
      await expect
        .poll(() => api.get('/api/health'))
        .toMatchObject({
          status: 'degraded',
          plcsRefusingWrites: [{ station: 's0', error: expect.stringContaining('refuses writes') }],
        });
      // Two of a neighbour's heartbeats take as long as a retry.
      const { GatewayHeartbeat: beat } = await plcs[1].get();
      await expect.poll(async () => (await plcs[1].get()).GatewayHeartbeat).toBeGreaterThan(beat + 1);
      expect((gateway.stdout + gateway.stderr).match(/refuses writes/g)).toHaveLength(1);
      expect(await entries('event_refused', 'NOBODY')).toHaveLength(1);

      for (const name of ['Echo', 'Code', 'Ok', 'GatewayHeartbeat']) await plc.fault(name, null);
      expect(await plc.verdictFor(201)).toEqual(UNKNOWN_SERIAL);
      await expect.poll(() => api.get('/api/health')).toMatchObject({ status: 'ok' });
    });

    it('stops cleanly while the PLC is silent', async () => {
      peer.link.swallow();
      expect(await gateway.stop()).toBe(0);
    });
  });
}
