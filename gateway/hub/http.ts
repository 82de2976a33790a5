// The hub's REST API and pages.
import { Hono } from 'hono';
import { describeIssue } from '../../domain/fields.js';
import { badRequest, notFound, Refusal } from '../../domain/refusal.js';
import type { Log } from '../base/log.js';
import { Refused, refuse } from '../base/refused.js';
import { meets } from '../base/roles.js';
import { jsonPieces } from '../commands/json.js';
import { type GuardedEnv, type GuardOptions, guardHttp } from '../interfaces/access/http-guard.js';
import { addPageFiles, PAGE_FILE_NEEDS } from '../interfaces/http/page-files.js';
import { errorResponse, JSON_TYPE, textResponse } from '../interfaces/http/respond.js';
import type { Sql } from './database.js';
import type { Extension } from './extension.js';
import { type HubHealth, inBrief } from './health.js';
import { Lineages } from './lineage.js';
import type { Presence } from './messages.js';
import { auditQuery, entriesJson, findChain, findEntries, listGateways, sightingsOf } from './queries.js';

export interface HubView {
  read: Sql;
  search: Sql;
  statusOf(gatewayId: string): Presence | undefined;
  health(): Promise<HubHealth>;
  extension?: Extension;
}

export const json = (value: unknown): Promise<Response> =>
  textResponse(jsonPieces(value), { headers: { 'content-type': JSON_TYPE } });

export function createHubApp(
  { read, search, statusOf, health, extension = {} }: HubView,
  guard: Omit<GuardOptions, 'needs'>,
  log: Log,
): Hono<GuardedEnv> {
  const app = new Hono<GuardedEnv>({ strict: false });
  const lineages = new Lineages(search);
  guardHttp(app, { ...guard, needs: { ...extension.needs, ...PAGE_FILE_NEEDS, 'GET /api/health': 'optional' } });
  app.get('/api/health', async ({ var: { caller } }) => {
    const full = await health();
    return json(meets(caller, 'viewer') ? full : inBrief(full));
  });
  app.get('/api/gateways', async () => json(await listGateways(read, statusOf)));
  app.get('/api/gateways/:id', async ({ req }) => {
    const id = req.param('id');
    return json((await listGateways(read, statusOf, id))[0] ?? refuse(notFound('Gateway', id)));
  });
  app.get('/api/audit', async ({ req }) => {
    const given = Object.entries(req.query()).filter(([, value]) => value !== '');
    // A misspelt filter would otherwise answer with every gateway's entries.
    const unknown = given.find(([name]) => !Object.hasOwn(auditQuery.shape, name))?.[0];
    if (unknown !== undefined)
      refuse(badRequest(`${unknown} is no filter. Use ${Object.keys(auditQuery.shape).join(', ')}`));
    const { data, error } = auditQuery.safeParse(Object.fromEntries(given));
    if (error) refuse(badRequest(error.issues.map((issue) => describeIssue(issue))[0] as string));
    const numbers = await (data.chain === undefined ? findEntries(search, data) : findChain(search, lineages, data));
    return textResponse(entriesJson(read, numbers), { headers: { 'content-type': JSON_TYPE } });
  });
  app.get('/api/serials/:id', async ({ req }) => {
    const serialId = req.param('id');
    const gateways = await sightingsOf(read, serialId);
    return gateways.length > 0 ? json({ serialId, gateways }) : refuse(notFound('Serial', serialId));
  });
  extension.addRoutes?.(app);
  addPageFiles(app, 'hub/pages');
  app.notFound(({ req }) =>
    errorResponse(new Refused(new Refusal('NOT_FOUND', `There is no route ${req.method} ${req.path}`, 404))),
  );
  app.onError((error) => {
    if (error instanceof Refused) return errorResponse(error);
    log.error(`A request failed: ${error.message}`);
    return errorResponse(new Refused(new Refusal('STORAGE_FAILED', 'The database cannot be read', 503)));
  });
  return app;
}
