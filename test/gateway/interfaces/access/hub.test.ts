import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { hubConfigSchema, loadHubConfig } from '../../../../config/hub.js';
import { createLog } from '../../../../gateway/base/log.js';
import { createHubApp } from '../../../../gateway/hub/http.js';
import { runHub } from '../../../../gateway/hub/hub.js';
import { startPlant } from '../../../../gateway/hub/plant/plant.js';
import { Access } from '../../../../gateway/interfaces/access/access.js';
import { loadSite } from '../../../../gateway/interfaces/access/site.js';
import { freePort } from '../../../support/processes.js';
import { scratch } from '../../../support/rig.js';
import { ANYONE, HUB_ROUTES } from './expected.js';
import { bearer, expectedAnswers, http, httpAnswers, makeTokens, routesOf } from './rig.js';

const log = createLog({ level: 'silent' });

async function guardedHub(access = { requireOnLoopback: true }) {
  const folder = scratch();
  const tokens = await makeTokens(join(folder, 'hub-tokens.json'));
  const broker = { url: `mqtt://127.0.0.1:${await freePort()}` };
  const config = hubConfigSchema.parse({ broker, database: join(folder, 'hub.db'), http: { port: 0 }, access });
  const { httpUrl, close } = await runHub(config, log);
  onTestFinished(close);
  return { httpUrl, tokens };
}

describe("a hub's API", () => {
  it('has a row in expected.ts for every route', () => {
    const config = hubConfigSchema.parse({});
    const access = new Access(config.access, join(scratch(), 'none'), {}, log);
    onTestFinished(() => access.close());
    const app = createHubApp({ extension: startPlant({}) }, { access, listener: config.http }, log);
    expect(HUB_ROUTES.map(([route]) => route).sort()).toEqual(routesOf(app));
  });

  it.each(ANYONE)('gives %s the routes of its role and no others', async (role) => {
    const { httpUrl, tokens } = await guardedHub();
    expect(await httpAnswers(httpUrl, HUB_ROUTES, bearer(tokens[role]))).toEqual(expectedAnswers(HUB_ROUTES, role));
  });

  it('is open on loopback, but not to another site', async () => {
    const { httpUrl } = await guardedHub({});
    const status = async (headers) => (await http(`${httpUrl}/api/audit`, { headers })).status;
    expect(await Promise.all([{}, { origin: 'http://other.example' }, { host: 'other.example' }].map(status))).toEqual([
      200, 403, 403,
    ]);
  });

  it('tells a monitor how things stand, and nothing else', async () => {
    const { httpUrl, tokens } = await guardedHub();
    const health = async (token) => (await http(`${httpUrl}/api/health`, { headers: bearer(token) })).json;
    expect(await health()).toEqual({ status: 'degraded', broker: { connected: false }, database: { ok: true } });
    expect(await health(tokens.viewer)).toHaveProperty('version');
  });
});

describe("a hub's tokens", () => {
  it.each([
    [{ database: 'state/hub.db' }, 'state/hub-tokens.json'],
    [{ broker: { url: 'mqtt://central' } }, 'hub-tokens.json'],
    [{ database: 'postgres://db/floorgate' }, 'hub-tokens.json'],
    [{ database: { env: 'HUB_DATABASE' } }, 'secret/hub-tokens.json'],
    [{ database: { env: 'HUB_DATABASE' }, access: { tokensFile: 'own.json' } }, 'own.json'],
    [{}, 'hub-tokens.json', true],
  ])('are in the same file for the hub and for floorgate token, with %j', async (settings, place, hub) => {
    vi.stubEnv('HUB_DATABASE', 'secret/hub.db');
    onTestFinished(() => void vi.unstubAllEnvs());
    const folder = scratch();
    const config = join(folder, 'hub.json');
    writeFileSync(config, JSON.stringify(settings));
    expect((await loadHubConfig(config)).access.tokensFile).toBe(join(folder, place));
    expect((await loadSite({ config, hub })).tokensFile).toBe(join(folder, place));
  });
});
