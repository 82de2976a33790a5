// The plant's REST routes. Reading needs a viewer, and the rest a supervisor.
import type { Context } from 'hono';
import type { z } from 'zod';
import { describeIssue, MAX_TEXT_LENGTH, object, optionalText, text } from '../../../domain/fields.js';
import { badRequest, Refusal } from '../../../domain/refusal.js';
import { refuse } from '../../base/refused.js';
import { jsonPieces, parseBody } from '../../commands/json.js';
import type { App, GuardedEnv } from '../../interfaces/access/http-guard.js';
import { readBody } from '../../interfaces/http/body.js';
import { JSON_TYPE, textResponse } from '../../interfaces/http/respond.js';
import type { HubServices } from '../extension.js';
import { listHandovers } from './handovers.js';
import { identifyLabel } from './label.js';
import { Incomplete } from './mirror.js';
import { reassign, reassignInput } from './reassign.js';
import {
  createRecall,
  getRecall,
  listRecalls,
  recallFilter,
  recallInput,
  recallPaging,
  releaseInput,
  releaseRecall,
} from './recalls.js';
import { plantRecord } from './record.js';
import { plantTrace, plantTraceFilter } from './trace.js';

type Request = Context<GuardedEnv>;

function checked<Schema extends z.ZodType>(schema: Schema, sent: unknown): z.output<Schema> {
  const { data, error } = schema.safeParse(sent);
  return error ? refuse(badRequest(error.issues.map((issue) => describeIssue(issue))[0] as string)) : data;
}

const queryOf = <Schema extends z.ZodType>(schema: Schema, { req }: Request): z.output<Schema> =>
  checked(schema, Object.fromEntries(Object.entries(req.query()).filter(([, value]) => value !== '')));

const bodyOf = async <Schema extends z.ZodType>(schema: Schema, { env }: Request): Promise<z.output<Schema>> =>
  checked(schema, parseBody(await readBody(env.incoming)));

async function answer(work: Promise<unknown>, status = 200): Promise<Response> {
  const value = await work.catch((error: unknown) => {
    if (error instanceof Incomplete) refuse(new Refusal('NOT_FOUND', error.message, 404));
    throw error;
  });
  return textResponse(jsonPieces(value), { status, headers: { 'content-type': JSON_TYPE } });
}

/** `wake` is called when there may be new orders. */
export function addPlantRoutes(app: App, hub: HubServices, wake: () => void): void {
  app.get('/api/serials/:id/record', (c) =>
    answer(plantRecord(hub, c.req.param('id'), queryOf(object({ gatewayId: optionalText() }), c).gatewayId)),
  );
  app.get('/api/trace', (c) => answer(plantTrace(hub.search, queryOf(plantTraceFilter, c))));
  app.get('/api/labels/identify', (c) =>
    answer(identifyLabel(hub, queryOf(object({ code: text(MAX_TEXT_LENGTH) }), c).code)),
  );
  app.get('/api/handovers', () => answer(listHandovers(hub)));
  app.get('/api/recalls', (c) => answer(listRecalls(hub, queryOf(recallFilter, c))));
  app.get('/api/recalls/:id', (c) => answer(getRecall(hub, c.req.param('id'), queryOf(recallPaging, c))));
  app.post('/api/recalls', async (c) => answer(createRecall(hub, await bodyOf(recallInput, c)).finally(wake), 201));
  app.post('/api/recalls/:id/release', async (c) =>
    answer(releaseRecall(hub, c.req.param('id'), await bodyOf(releaseInput, c)).finally(wake)),
  );
  app.post('/api/gateways/:id/reassign', async (c) =>
    answer(reassign(hub, c.req.param('id'), await bodyOf(reassignInput, c), c.var.caller.credential).finally(wake)),
  );
}
