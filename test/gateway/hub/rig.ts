import { cpSync, rmSync } from 'node:fs';
import Sqlite from 'better-sqlite3';
import { expect, onTestFinished } from 'vitest';
import { hubConfigSchema } from '../../../config/hub.js';
import { FIRST_PREV_HASH, seal } from '../../../domain/audit/chain.js';
import { cloudEventJson } from '../../../domain/audit/cloud-event.js';
import { runHub } from '../../../gateway/hub/hub.js';
import { databaseFile } from '../../../gateway/store/database.js';
import { restClient } from '../../support/clients.js';
import { PlayedGateway } from '../../support/played-gateway.js';
import { scratch } from '../../support/rig.js';

/** A hub in this process, once it is subscribed. */
export async function testHub(url, database, broker = {}) {
  const config = {
    broker: { url, reconnectMaxMs: 200, ...broker },
    database,
    http: { port: 0 },
    log: { level: 'silent' },
  };
  const running = await runHub(hubConfigSchema.parse(config));
  onTestFinished(running.close);
  const hub = { ...running, ...restClient(running.httpUrl) };
  await expect.poll(() => hub.get('/api/health')).toMatchObject({ status: 'ok' });
  return hub;
}

/** A chain as the messages of a gateway. */
export function messagesOf(drafts, gatewayId = 'cell') {
  const usual = { action: 'note_created', timestamp: '2026-03-02T08:00:00.000Z' };
  let prevHash = FIRST_PREV_HASH;
  return drafts.map((draft, at) => {
    const { hash, json } = seal({ id: `aud_${at}`, seq: at + 1, prevHash, ...usual, ...draft });
    prevHash = hash;
    return cloudEventJson(`floorgate://${gatewayId}/first`, json);
  });
}

/** Gateways g1, g2 and so on, connected, each with that many entries for `sendMore`. */
export async function playedFleet({ port }, count, entries) {
  const ids = Array.from({ length: count }, (_, at) => `g${at + 1}`);
  const fleet = ids.map((id) => new PlayedGateway(id, messagesOf(Array(entries).fill({}), id), 5));
  onTestFinished(() => {
    for (const { socket } of fleet) socket.destroy();
  });
  await Promise.all(fleet.map((gateway) => gateway.connect(port)));
  return fleet;
}

export const untilGateway = (hub, expected, id = 'cell') =>
  expect.poll(async () => (await hub.get('/api/gateways')).find((one) => one.id === id)).toMatchObject(expected);

/** Oldest first, without what the hub adds. */
export const storedAt = async (hub, id = 'cell') =>
  (await hub.get(`/api/audit?gatewayId=${id}&afterSeq=0&limit=10000`)).map(({ gatewayId, epoch, ...entry }) => entry);

export const logOf = (gateway) => gateway.get('/api/audit?afterSeq=0&limit=10000');

/** Changes the file of a stopped gateway. */
export function editDatabase(dataDir, script) {
  const db = new Sqlite(databaseFile(dataDir));
  db.exec(script);
  db.close();
}

/** Copies the folder of a stopped gateway, and returns the way to put the copy back. */
export function keepCopy(dataDir) {
  const copy = scratch();
  cpSync(dataDir, copy, { recursive: true });
  return () => {
    rmSync(dataDir, { recursive: true });
    cpSync(copy, dataDir, { recursive: true });
  };
}
