// The routes that are not rows of the command table: the pages' files, the event stream and ZPL.
import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { RESPONSE_ALREADY_SENT } from '@hono/node-server/utils/response';
import { sha256 } from '../../../domain/audit/chain.js';
import { badRequest, notFound } from '../../../domain/refusal.js';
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

const CHUNK_NAME = /^[\w-]{1,100}\.js$/;

async function fileResponse(name: string, type: string, knownTag: string | undefined): Promise<Response> {
  const text = await readFile(builtFile(`pages/${name}`), 'utf8');
  const headers = {
    'content-type': `${type}; charset=utf-8`,
    'content-security-policy': POLICY,
    'x-content-type-options': 'nosniff',
    'referrer-policy': 'same-origin',
    // A chunk's name holds a hash of its content.
    'cache-control': name.startsWith('chunks/') ? 'max-age=31536000, immutable' : 'no-cache',
    etag: `"${sha256(text).slice(0, 20)}"`,
  };
  return knownTag === headers.etag ? new Response(null, { status: 304, headers }) : new Response(text, { headers });
}

function addFiles(app: App): void {
  for (const { path, name, type } of FILES)
    app.get(path, ({ req }) => fileResponse(name, type, req.header('if-none-match')));
  app.get('/chunks/:name', ({ req }) => {
    const name = req.param('name');
    if (!CHUNK_NAME.test(name) || !existsSync(builtFile(`pages/chunks/${name}`))) refuse(notFound('Script', name));
    return fileResponse(`chunks/${name}`, 'text/javascript', req.header('if-none-match'));
  });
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
