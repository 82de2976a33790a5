// The routes that are not rows of the command table: the pages' files, the event stream and ZPL.
import { RESPONSE_ALREADY_SENT } from '@hono/node-server/utils/response';
import { badRequest } from '../../../domain/refusal.js';
import { refuse } from '../../base/refused.js';
import { TOPICS } from '../../cell/board.js';
import type { Services } from '../../commands/command.js';
import { dispatch } from '../../commands/dispatch.js';
import type { CommandOutput } from '../../commands/table.js';
import type { App } from '../access/http-guard.js';
import { EventStreams } from './events.js';
import { addPageFiles } from './page-files.js';

export function addWebRoutes(app: App, services: Services): void {
  addPageFiles(app, 'pages');

  const streams = new EventStreams(services.board);
  app.get('/api/events', ({ req, env }) => {
    const kinds = (req.query('kinds') || undefined)?.split(',');
    if (kinds?.some((kind) => !Object.hasOwn(TOPICS, kind))) {
      refuse(badRequest(`kinds must be some of: ${Object.keys(TOPICS).join(', ')}`));
    }
    streams.add(env.outgoing, { kinds, station: req.query('station') || undefined });
    return RESPONSE_ALREADY_SENT;
  });

  app.get('/api/labels.zpl', async ({ req, var: { caller } }) => {
    const answer = await dispatch(services, { name: 'label.zpl', input: req.query(), caller });
    return new Response((answer as CommandOutput<'label.zpl'>).zpl, {
      headers: {
        'content-type': 'text/plain; charset=utf-8',
        'content-disposition': 'attachment; filename="labels.zpl"',
        'x-content-type-options': 'nosniff',
      },
    });
  });
}
