// A gateway on the faulty disk. A start is a new gateway in this process, which shares nothing with the last but the
// files: a new process would spend most of the campaign loading modules. The kill campaign uses real processes.
import { setTimeout } from 'node:timers/promises';
import { parseConfig } from '../../../dist/config/load.js';
import { runGateway } from '../../../dist/gateway/gateway.js';
import { recover } from '../../../dist/gateway/operation/recovery/recover.js';
import { databaseFile } from '../../../dist/gateway/store/database.js';
import { notedDamage } from '../../../dist/gateway/store/folder.js';
import { Store } from '../../../dist/gateway/store/store.js';
import { disk } from './faulty-disk.js';

export class Box {
  /** Whether what the gateway sent as it died still arrives. */
  lastWordsArrive = true;
  abandoned = false;
  /** Absent while it is down. */
  gateway;

  constructor({ dataDir, stations, httpPort, mqttPort, syncs }) {
    Object.assign(this, { dataDir, httpPort, mqttPort, syncs });
    const listeners = { http: { port: httpPort }, broker: { port: mqttPort } };
    const quiet = { log: { level: 'silent' }, backup: { enabled: false } };
    this.config = parseConfig({ gateway: { id: 'cell', dataDir }, stations, ...listeners, ...quiet });
    Store.open(dataDir).close();
    disk.watch(databaseFile(dataDir));
  }

  get store() {
    return this.gateway?.services.store;
  }

  get saysDamaged() {
    return this.store?.writer.damaged || notedDamage(this.dataDir) !== undefined;
  }

  isHeard() {
    return this.lastWordsArrive || (this.gateway !== undefined && !disk.isOff());
  }

  async untilUp() {
    while (!this.abandoned && (!this.gateway || disk.isOff())) await (this.starting ?? setTimeout(2));
    if (this.abandoned) throw new Error('abandoned');
  }

  /** Resolves with the error, if it could not start. */
  async start() {
    this.starting = runGateway(this.config).then(
      (gateway) => {
        if (!this.syncs) gateway.services.store.db.pragma('synchronous = OFF');
        this.gateway = gateway;
      },
      (error) => error,
    );
    return this.starting.finally(() => {
      this.starting = undefined;
    });
  }

  /** With the disk off, stopping changes no file, so it is no tidier than dying. */
  async stop() {
    const { gateway } = this;
    this.gateway = undefined;
    await gateway?.close();
    disk.switchOn();
  }

  async recover() {
    await this.stop();
    await recover({ dataDir: this.dataDir, nowMs: Date.now() });
    disk.watch(databaseFile(this.dataDir));
  }
}
