import type { Hono } from 'hono';
import { meets } from '../../base/roles.js';
import type { Services } from '../../commands/command.js';
import { dispatch } from '../../commands/dispatch.js';
import type { CommandOutput } from '../../commands/table.js';
import type { GuardedEnv } from '../access/http-guard.js';

/** A monitor without a token learns whether all is well, but no name, version, hash or error text. */
export function addBriefHealth(app: Hono<GuardedEnv>, services: Services): void {
  app.get('/api/health', async (context, next) => {
    if (meets(context.var.caller, 'viewer')) return next();
    const full = await dispatch(services, { name: 'health.get', input: {}, caller: { via: 'code' } });
    const { status, storage, uplink } = full as CommandOutput<'health.get'>;
    const { configured, connected, backlog } = uplink;
    return context.json({ status, storage: { ok: storage.ok }, uplink: { configured, connected, backlog } });
  });
}
