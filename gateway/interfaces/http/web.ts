// The routes that are not rows of the command table: the pages' files, the event stream and ZPL.
import { readFile } from 'node:fs/promises';
import { RESPONSE_ALREADY_SENT } from '@hono/node-server/utils/response';
import { sha256 } from '../../../domain/audit/chain.js';
import { badRequest } from '../../../domain/refusal.js';
import { builtFile } from '../../base/built.js';
import { refuse } from '../../base/refused.js';
import { TOPICS } from '../../cell/board.js';
import type { Services } from '../../commands/command.js';
import { dispatch } from '../../commands/dispatch.js';
import type { CommandOutput } from '../../commands/table.js';
import type { App } from '../access/http-guard.js';
import { EventStreams } from './events.js';

const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
].join('; ');

const FILES = [
  { path: '/', name: 'index.html', type: 'text/html' },
  { path: '/app.js', name: 'app.js', type: 'text/javascript' },
  { path: '/app.css', name: 'app.css', type: 'text/css' },
  { path: '/icon.svg', name: 'icon.svg', type: 'image/svg+xml' },
];

function addFiles(app: App): void {
  for (const { path, name, type } of FILES) {
    app.get(path, async ({ req }) => {
      const text = await readFile(builtFile(`pages/${name}`), 'utf8');
      const headers = {
        'content-type': `${type}; charset=utf-8`,
        'content-security-policy': POLICY,
        'x-content-type-options': 'nosniff',
        'referrer-policy': 'same-origin',
        'cache-control': 'no-cache',
        etag: `"${sha256(text).slice(0, 20)}"`,
      };
      if (req.header('if-none-match') === headers.etag) return new Response(null, { status: 304, headers });
      return new Response(text, { headers });
    });
  }
}

export function addWebRoutes(app: App, services: Services): void {
  addFiles(app);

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
