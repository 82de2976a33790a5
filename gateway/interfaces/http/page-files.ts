// The files that a gateway's or a hub's pages are made of.
import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { sha256 } from '../../../domain/audit/chain.js';
import { notFound } from '../../../domain/refusal.js';
import { builtFile } from '../../base/built.js';
import { refuse } from '../../base/refused.js';
import type { App, Need } from '../access/http-guard.js';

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

/** The sign-in page is made of them. */
export const PAGE_FILE_NEEDS: Record<string, Need> = Object.fromEntries(
  [...FILES.map(({ path }) => path), '/chunks/:name'].map((path) => [`GET ${path}`, 'public']),
);

const CHUNK_NAME = /^[\w-]{1,100}\.js$/;

async function fileResponse(name: string, type: string, knownTag: string | undefined): Promise<Response> {
  const text = await readFile(builtFile(name), 'utf8');
  const headers = {
    'content-type': `${type}; charset=utf-8`,
    'content-security-policy': POLICY,
    'x-content-type-options': 'nosniff',
    'referrer-policy': 'same-origin',
    // A chunk's name holds a hash of its content.
    'cache-control': name.includes('/chunks/') ? 'max-age=31536000, immutable' : 'no-cache',
    etag: `"${sha256(text).slice(0, 20)}"`,
  };
  return knownTag === headers.etag ? new Response(null, { status: 304, headers }) : new Response(text, { headers });
}

/** `folder` is where the build put them. */
export function addPageFiles(app: App, folder: string): void {
  for (const { path, name, type } of FILES)
    app.get(path, ({ req }) => fileResponse(`${folder}/${name}`, type, req.header('if-none-match')));
  app.get('/chunks/:name', ({ req }) => {
    const name = req.param('name');
    if (!CHUNK_NAME.test(name) || !existsSync(builtFile(`${folder}/chunks/${name}`))) refuse(notFound('Script', name));
    return fileResponse(`${folder}/chunks/${name}`, 'text/javascript', req.header('if-none-match'));
  });
}
