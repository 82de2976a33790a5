// Stored files, in and out.
import type { IncomingMessage } from 'node:http';
import { Readable } from 'node:stream';
import { describeIssue, object, optionalText, text } from '../../../domain/fields.js';
import { badRequest, Refusal } from '../../../domain/refusal.js';
import { ANONYMOUS } from '../../../domain/stamp.js';
import { isPicture, MAX_FILE_BYTES, type StoredFile } from '../../../domain/tracking/files.js';
import { refuse } from '../../base/refused.js';
import type { Services } from '../../commands/command.js';
import { storeFile } from '../../commands/files.js';
import { describeFlaw, openIntact } from '../../store/file-folder.js';
import type { App } from '../access/http-guard.js';
import type { People } from '../access/people.js';
import { bodyPieces } from './body.js';

const MAX_UPLOADS_AT_ONCE = 4;

export const uploadOptions = object({
  name: text().default('file').describe('What a download of it is called'),
  userId: optionalText(),
});

async function* fileIn(request: IncomingMessage): AsyncGenerator<Buffer> {
  let isEmpty = true;
  for await (const piece of bodyPieces(request, MAX_FILE_BYTES)) {
    isEmpty = false;
    yield piece;
  }
  if (isEmpty) refuse(badRequest('The file is empty'));
}

function headersFor(file: StoredFile): Record<string, string> {
  const name = file.name.replaceAll(/[\p{Cc}\p{Cf}/\\]/gu, '_');
  const plain = name.replaceAll(/[^\w. -]/g, '_');
  const encoded = encodeURIComponent(name).replaceAll(/['()*]/g, (sign) => `%${sign.charCodeAt(0).toString(16)}`);
  return {
    'content-type': file.type,
    'content-length': String(file.bytes),
    'content-disposition': `${isPicture(file) ? 'inline' : 'attachment'}; filename="${plain}"; filename*=UTF-8''${encoded}`,
    // Should a browser ever show it as a page, nothing in it runs.
    'content-security-policy': "default-src 'none'; sandbox",
    'cache-control': 'private, max-age=3600',
  };
}

export function addFileRoutes(app: App, services: Services, people: People): void {
  let uploads = 0;

  app.post('/api/files', async (context) => {
    const { incoming } = context.env;
    const { data, error } = uploadOptions.safeParse(await people.vouch(context, 'supervisor', context.req.query()));
    if (!data) refuse(badRequest(error.issues.map((issue) => describeIssue(issue)).join('; ')));
    if (incoming.headers['content-type']?.startsWith('multipart/'))
      refuse(badRequest('Send the file itself as the body, not a form'));
    if (uploads >= MAX_UPLOADS_AT_ONCE)
      refuse(new Refusal('BUSY', `${uploads} files are being uploaded already. Try again when one is done`, 503));
    uploads++;
    try {
      const upload = { name: data.name, userId: data.userId ?? ANONYMOUS, credential: context.var.caller.credential };
      return context.json(await storeFile(services, fileIn(incoming), upload), 201);
    } finally {
      uploads--;
    }
  });

  app.get('/api/files/:sha256', async ({ req }) => {
    const file = services.store.files.get(req.param('sha256').toLowerCase());
    const opened = await openIntact(services.config.gateway.dataDir, file.id);
    if (typeof opened === 'string') {
      services.log.error(describeFlaw(file, opened));
      refuse(new Refusal('FILE_DAMAGED', describeFlaw(file, opened), 410));
    }
    const init = { headers: headersFor(file) };
    // Nobody reads the body of a HEAD, so nothing else would close the file.
    if (req.method === 'HEAD') return opened.close().then(() => new Response(null, init));
    return new Response(Readable.toWeb(opened.createReadStream({ start: 0 })) as ReadableStream, init);
  });
}
