// The faults of a plant. Each returns whether it could begin, and runs its course behind that.
import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { connectAsync } from 'mqtt';
import { hubAt } from '../../../dist/gateway/cli/client.js';
import { backUp } from '../../../dist/gateway/operation/copy.js';
import { HubSource } from '../../../dist/gateway/operation/recovery/hub-source.js';
import { recover } from '../../../dist/gateway/operation/recovery/recover.js';
import { restore } from '../../../dist/gateway/operation/restore.js';

/** How long a fault waits for a message of its kind, before it takes any. */
const AMBUSH_MS = 2000;
const MOST_AMBUSHES = 16;
const MOST_DOWN = 2;

function kindOf({ topic, payload }) {
  if (topic.endsWith('/audit')) {
    if (payload.includes('floorgate.serial_handed_over')) return 'hand-over';
    return payload.includes('floorgate.serial_received') ? 'arrival' : 'other entry';
  }
  if (topic.endsWith('request/serial.receive')) return 'delivery';
  return /\/(request|response|receipt|status)(\/|$)/.exec(topic)?.[1];
}

/** Most are aimed at what moves a part. */
const TARGETS = [
  'hand-over',
  'hand-over',
  'delivery',
  'delivery',
  'arrival',
  'other entry',
  'request',
  'response',
  'receipt',
  'status',
];

export class Faults {
  /** Of mending that failed. */
  errors = [];
  /** How many of each kind were lost, doubled or late. */
  messagesHit = {};
  #ambushes = [];
  #mending = new Set();
  /** Messages that will come again only after a gateway has had a new life, when they can do the most harm. */
  #attic = [];

  constructor(site, random, onGatewayBack) {
    this.site = site;
    this.random = random;
    this.onGatewayBack = onGatewayBack;
    for (const { link, username } of [...site.gateways, ...site.hubs])
      link.meddle = (packet) => this.#meddle({ ...packet, username });
    /** By name: how often it is drawn, and the fault. */
    this.kinds = {
      'lost message': [24, () => this.#ambush({ isLost: true })],
      'doubled message': [24, () => this.#ambush({ comesAgain: true })],
      'late message': [24, () => this.#ambush({ isLost: true, comesAgain: true })],
      partition: [9, () => this.#partition()],
      'killed gateway': [5, () => this.#kill(this.random.pick(site.gateways))],
      'killed hub': [2, () => this.#kill(this.random.pick(site.hubs))],
      'killed broker': [2, () => this.#kill(site.broker)],
      'recovered gateway': [1, () => this.#recover(this.random.pick(site.gateways))],
      'restored gateway': [1, () => this.#restore(this.random.pick(site.gateways))],
    };
  }

  draw(random) {
    const names = Object.entries(this.kinds).flatMap(([name, [weight]]) => Array(weight).fill(name));
    return random.pick(names);
  }

  async backUp(gateway) {
    rmSync(join(gateway.home, 'backup.db'), { force: true });
    await backUp(gateway.dataDir, join(gateway.home, 'backup.db'), 0);
  }

  /** Beside the running gateway, so that a restore brings back parts that have left since. */
  backUpOne() {
    const gateway = this.random.pick(this.site.gateways);
    if (gateway.isDown || gateway.isCopying) return;
    gateway.isCopying = true;
    this.#behind(this.backUp(gateway).finally(() => Object.assign(gateway, { isCopying: false })));
  }

  /** Resolves once everything is up, and every late message has come. */
  async mended() {
    while (this.#mending.size > 0) await Promise.all(this.#mending);
    await this.#emptyAttic();
  }

  #behind(work) {
    const mending = work.catch((error) => this.errors.push(error.stack)).finally(() => this.#mending.delete(mending));
    this.#mending.add(mending);
    return true;
  }

  /** As its sender, so that the access list holds. A broker that is down loses it for good. */
  async #resend(messages) {
    for (const username of new Set(messages.map((message) => message.username))) {
      const client = await connectAsync(this.site.brokerUrl, { username, reconnectPeriod: 0 }, false).catch(() => {});
      client?.on('error', () => {});
      for (const { topic, payload, retain } of messages.filter((message) => message.username === username))
        client?.publish(topic, payload, { retain });
      await Promise.race([client?.endAsync(), sleep(1000, undefined, { ref: false })]);
    }
  }

  #emptyAttic = () => this.#resend(this.#attic.splice(0));

  #ambush({ isLost = false, comesAgain = false }) {
    if (this.#ambushes.length >= MOST_AMBUSHES) return false;
    const target = this.random.pick(TARGETS);
    const delayMs = this.random.next() < 0.3 ? undefined : this.random.below(2000);
    return this.#behind(
      new Promise((resolve) =>
        this.#ambushes.push({ target, isLost, comesAgain, delayMs, resolve, untilMs: Date.now() + AMBUSH_MS }),
      ),
    );
  }

  /** Returns whether the message is lost. */
  #meddle(message) {
    const kind = kindOf(message);
    const isPrey = ({ target, untilMs }) => kind !== undefined && (target === kind || untilMs < Date.now());
    const at = this.#ambushes.findIndex(isPrey);
    if (at < 0) return false;
    const [{ isLost, comesAgain, delayMs, resolve }] = this.#ambushes.splice(at, 1);
    this.messagesHit[kind] = (this.messagesHit[kind] ?? 0) + 1;
    if (comesAgain && delayMs === undefined) this.#attic.push(message);
    else if (comesAgain) this.#behind(sleep(delayMs).then(() => this.#resend([message])));
    resolve();
    return isLost;
  }

  /** For a campaign that ends early. */
  disarm() {
    for (const { resolve } of this.#ambushes.splice(0)) resolve();
  }

  #partition() {
    const { link } = this.random.pick([...this.site.gateways, ...this.site.hubs]);
    if (link.isCut) return false;
    link.isCut = true;
    const heal = () => {
      link.isCut = false;
      link.reset();
    };
    return this.#behind(sleep(this.random.below(600)).then(heal));
  }

  /** `meanwhile` is what is done to it while it is down. */
  #kill(node, meanwhile) {
    const { gateways, hubs, broker } = this.site;
    if (
      node.isDown ||
      node.isCopying ||
      [...gateways, ...hubs, broker].filter(({ isDown }) => isDown).length >= MOST_DOWN
    )
      return false;
    node.isDown = true;
    const downMs = this.random.below(200);
    const mend = async () => {
      await node.kill();
      await (meanwhile?.() ?? sleep(downMs));
      await node.start();
      if (node.dataDir) await this.onGatewayBack();
      node.isDown = false;
      if (meanwhile) await sleep(5 * downMs).then(this.#emptyAttic);
    };
    return this.#behind(mend());
  }

  /** From the hub alone. What the hub did not have is gone, and may yet reach it. */
  #recover(gateway) {
    return this.#kill(gateway, async () => {
      gateway.lives = (gateway.lives ?? 0) + 1;
      for (let tries = 1; ; tries++) {
        rmSync(gateway.dataDir, { recursive: true, force: true });
        try {
          const hub = await HubSource.open(await hubAt(this.random.pick(this.site.hubs).running.httpUrl), gateway.id);
          return await recover({ dataDir: gateway.dataDir, nowMs: Date.now(), hub });
        } catch (error) {
          // With nothing to recover, a user starts afresh.
          if (error.message.startsWith('The hub has no entries')) return undefined;
          // The hub may be down too.
          if (tries === 100) throw error;
          await sleep(300);
        }
      }
    });
  }

  #restore(gateway) {
    const backup = join(gateway.home, 'backup.db');
    return (
      existsSync(backup) &&
      this.#kill(gateway, () => {
        gateway.lives = (gateway.lives ?? 0) + 1;
        return restore(backup, gateway.dataDir);
      })
    );
  }
}
