// CSV in and out. Its libraries load at the first use.
import { setTimeout } from 'node:timers/promises';
import { badRequest } from '../../../domain/refusal.js';
import { refuse } from '../../base/refused.js';
import type { Services } from '../../commands/command.js';
import type { App } from '../access/http-guard.js';
import { readBody } from './body.js';
import { textResponse } from './respond.js';
import { filled } from './rest.js';

const LONGEST_WORK_MS = 2;

/** Rests as long as it works. The system would let a gateway that never sleeps wait for its turn on a busy core. */
async function* atHalfPace(pieces: AsyncIterable<string>): AsyncGenerator<string> {
  let workedMs = 0;
  let fromMs = performance.now();
  for await (const piece of pieces) {
    workedMs += performance.now() - fromMs;
    yield piece;
    if (workedMs >= LONGEST_WORK_MS) {
      await setTimeout(workedMs);
      workedMs = 0;
    }
    fromMs = performance.now();
  }
}

export function addSheetRoutes(app: App, services: Services): void {
  app.post('/api/import/:kind', async (context) => {
    const { importFile, importKind } = await import('../../commands/sheets/import.js');
    const { MAX_FILE_BYTES } = await import('../../formats/sheets/read.js');
    const { incoming } = context.env;
    const bytes = await readBody(incoming, MAX_FILE_BYTES);
    const { dryRun = 'false', encoding, userId, ...unknown } = context.req.query();
    // A misspelt dryRun must not import for real.
    for (const name of Object.keys(unknown))
      refuse(badRequest(`An import takes dryRun, encoding and userId, not ${name}`));
    if (!['true', '1', '', 'false', '0'].includes(dryRun)) refuse(badRequest('dryRun must be true or false'));
    if (incoming.headers['content-type']?.startsWith('multipart/'))
      refuse(badRequest('Send the file itself as the body, not a form'));
    const options = { dryRun: dryRun !== 'false' && dryRun !== '0', encoding, userId };
    const request = { caller: context.var.caller, key: context.req.header('idempotency-key') || undefined };
    const report = await importFile(services, importKind(context.req.param('kind')), bytes, options, request);
    return context.json(report, report.dryRun ? 200 : 201);
  });

  app.get('/api/export/:kind', async ({ req }) => {
    const { exportPieces } = await import('../../commands/sheets/export.js');
    const kind = req.param('kind').replace(/\.csv$/, '');
    const { format = 'csv', ...filter } = filled(req.query());
    if (format !== 'csv' && format !== 'jsonl') refuse(badRequest('format must be one of: csv, jsonl'));
    const pieces = exportPieces(services.store, kind, filter, { json: format === 'jsonl', bom: true });
    const headers = {
      'content-type': `${format === 'csv' ? 'text/csv' : 'application/jsonl'}; charset=utf-8`,
      'content-disposition': `attachment; filename="${services.config.gateway.id}-${kind}.${format}"`,
    };
    return textResponse(atHalfPace(pieces), { headers });
  });
}
