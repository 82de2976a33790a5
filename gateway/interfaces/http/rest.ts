// The command table as REST routes.
import type { Command, Query, Services } from '../../commands/command.js';
import { dispatch } from '../../commands/dispatch.js';
import { jsonPieces, parseBody } from '../../commands/json.js';
import { commands } from '../../commands/table.js';
import type { App } from '../access/http-guard.js';
import type { People } from '../access/people.js';
import { readBody } from './body.js';
import { JSON_TYPE, textResponse } from './respond.js';

function fieldsOf(row: Command | Query, body: Buffer): Record<string, unknown> {
  try {
    return parseBody(body);
  } catch (error) {
    if (row.kind === 'command' && row.rawBody) return {};
    throw error;
  }
}

/** A form sends a filter that was left blank as an empty value. */
export const filled = (query: Record<string, string>): Record<string, string> =>
  Object.fromEntries(Object.entries(query).filter(([, value]) => value !== ''));

export function addRestRoutes(app: App, services: Services, people: People): void {
  for (const [name, row] of commands) {
    const [method, path] = row.route.split(' ') as [string, string];
    const status = row.kind === 'command' && row.creates ? 201 : 200;
    app.on(method, path, async (context) => {
      const {
        req,
        env,
        var: { caller },
      } = context;
      const body = method === 'GET' ? undefined : await readBody(env.incoming);
      const dryRun = req.query('dryRun');
      const asked = row.kind === 'query' ? filled(req.query()) : dryRun !== undefined && method === 'PUT' && { dryRun };
      const sent = { ...(body && fieldsOf(row, body)), ...asked };
      const fields = row.kind === 'command' ? await people.vouch(context, row.role, sent, row.actorField) : sent;
      const result = await dispatch(services, {
        name,
        input: { ...fields, ...req.param() },
        caller,
        key: env.incoming.headers['idempotency-key']?.toString() || undefined,
        lane: env.incoming.socket,
        rawBody: row.kind === 'command' && row.rawBody ? body : undefined,
      });
      return textResponse(jsonPieces(result), { status, headers: { 'content-type': JSON_TYPE } });
    });
  }
}
