// Works parts through the plant, and before each step asks every gateway whether the part is its own.

const IN_WORK = 12;
/** A part that no gateway has owned for this long leaves its place to a new one. */
const GIVE_UP_PLACE_MS = 10_000;
const BY = { reason: 'Campaign', userId: 'qa' };
const MATERIAL = { requiredCerts: ['material'] };
const ROUTES = {
  a: [{ name: 'Saw' }, { name: 'Mill', gateway: 'b' }, { name: 'Paint', gateway: 'c', ...MATERIAL }, { name: 'Pack' }],
  b: [{ name: 'Mill' }, { name: 'Saw', gateway: 'a' }, { name: 'Paint' }, { name: 'Pack', gateway: 'c', ...MATERIAL }],
};

/** Undefined where the program is down, or goes down before it answers. */
const tried = (node, method, path, body) => node.api?.send(method, path, body).catch(() => undefined);

export class Floor {
  parts = [];
  violations = [];
  counts = { asked: 0, steps: 0, reworks: 0, lateFailures: 0, recalls: 0 };
  /** Stops new parts, reworks, failures and recalls. */
  isEnding = false;
  #jobs = [];
  #recall;

  constructor(site, random) {
    this.site = site;
    this.random = random;
  }

  async open() {
    for (const gateway of this.site.gateways.filter(({ id }) => ROUTES[id])) {
      const { job, path } = await gateway.api.makeJob(ROUTES[gateway.id], { quantity: 0 });
      const cert = await gateway.api.post('/api/certs', { type: 'material', name: 'Steel' });
      this.#jobs.push({ gateway, steps: path.steps, order: { jobId: job.id, pathId: path.id, certId: cert.id } });
    }
  }

  /** One visit to a part that is in work, or now and then to one that has ended, which a restore may bring back. */
  async step() {
    const { random, parts } = this;
    const inWork = parts.filter(({ isDone, ownedAtMs }) => !isDone && Date.now() - ownedAtMs < GIVE_UP_PLACE_MS);
    if (inWork.length < IN_WORK) await this.#create();
    if (random.next() < 0.01) await this.#turnRecall(inWork);
    const among = random.next() < 0.75 ? inWork : parts.slice(-8 * IN_WORK);
    if (among.length > 0) await this.visit(random.pick(among));
  }

  /** Nothing else moves the part meanwhile, so two gateways that both own it did so at one moment. */
  visit(part) {
    part.visit ??= this.#visit(part).finally(() => {
      part.visit = undefined;
    });
    return part.visit;
  }

  async releaseRecall() {
    const hub = this.site.hubs.find(({ api }) => api);
    const open = hub && (await tried(hub, 'GET', '/api/recalls?status=open'));
    for (const { id } of open?.status === 200 ? open.body : [])
      await tried(hub, 'POST', `/api/recalls/${id}/release`, BY);
    this.#recall = undefined;
  }

  async #turnRecall(inWork) {
    const hub = this.site.hubs.find(({ api }) => api);
    if (this.#recall) return this.releaseRecall();
    if (!hub || inWork.length === 0) return undefined;
    this.#recall = true;
    this.counts.recalls++;
    return tried(hub, 'POST', '/api/recalls', { serialIds: [inWork[0].id], ...BY });
  }

  async #create() {
    const job = this.random.pick(this.#jobs);
    if (!job.gateway.api) return;
    const part = { id: `P${this.parts.length + 1}`, job, ownedAtMs: Date.now(), lateHolds: [], holdsSeen: new Set() };
    const lives = job.gateway.lives ?? 0;
    this.parts.push(part);
    // Its gateway may be killed before the commit, or be put back to a time before it.
    part.visit = tried(job.gateway, 'POST', '/api/serials', { ...job.order, serialIds: [part.id] });
    const answer = await part.visit;
    part.mayBeUnknown = () => answer?.status !== 201 || (job.gateway.lives ?? 0) > lives;
    part.visit = undefined;
  }

  async #visit(part) {
    const { gateways } = this.site;
    const answers = await Promise.all(
      gateways.map((gateway) => tried(gateway, 'GET', `/api/serials/${part.id}/fitness`)),
    );
    const knows = gateways.filter((_, at) => answers[at]?.status === 200);
    const isOwner = (gateway) =>
      !answers[gateways.indexOf(gateway)].body.reasons.some(({ code }) => code === 'HANDED_OVER');
    const owners = knows.filter(isOwner);
    this.counts.asked++;
    part.isUnknown = answers.every((answer) => answer?.status === 404);
    part.owner = owners[0]?.id;
    if (owners.length > 1)
      this.violations.push(`Gateways ${owners.map(({ id }) => id).join(' and ')} both own ${part.id}`);
    if (owners.length !== 1) return;
    part.ownedAtMs = Date.now();
    const left = knows.find((gateway) => !isOwner(gateway));
    if (left && !this.isEnding && !part.isDone && this.random.next() < 0.03) await this.#failLate(part, left);
    else await this.#work(part, owners[0]);
  }

  async #failLate(part, gateway) {
    const step = part.job.steps.find((one) => (one.gateway ?? part.job.gateway.id) === gateway.id);
    const event = { type: 'complete', serial: part.id, result: 'fail', reason: `late ${++this.counts.lateFailures}` };
    part.lateHolds.push({ gatewayId: gateway.id, reason: event.reason });
    await tried(gateway, 'POST', `/api/stations/${step.name.toLowerCase()}/events`, event);
  }

  async #work(part, gateway) {
    const { status, body: serial } = (await tried(gateway, 'GET', `/api/serials/${part.id}`)) ?? {};
    if (status !== 200) return;
    part.isDone = serial.status === 'completed' && !serial.holds;
    for (const { id, reason } of serial.holds ?? []) {
      part.holdsSeen.add(reason.split(': ').at(-1));
      if (!id.startsWith('recall'))
        await tried(gateway, 'POST', `/api/holds/${id}/release`, { ...BY, serialIds: [part.id] });
    }
    if (serial.holds || part.isDone) return;
    if (!this.isEnding && this.random.next() < 0.05) {
      this.counts.reworks++;
      await tried(gateway, 'POST', `/api/serials/${part.id}/rework`, { targetStepIndex: 0, ...BY });
      return;
    }
    // A failed step that is behind the part comes first. One ahead, as after a rework, waits its turn.
    const { steps } = part.job;
    const behind = steps.slice(0, serial.currentStepIndex);
    const step = behind.find(({ id }) => serial.failedStepIds?.includes(id)) ?? steps[serial.currentStepIndex];
    const event = { type: 'complete', serial: part.id };
    const verdict = await tried(gateway, 'POST', `/api/stations/${step.name.toLowerCase()}/events`, event);
    part.lastVerdict = verdict?.body.message;
    if (verdict?.body.ok) this.counts.steps++;
  }
}
