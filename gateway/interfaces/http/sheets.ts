// Sheets in and out. Their libraries load at the first use.
import { badRequest } from '../../../domain/refusal.js';
import { refuse } from '../../base/refused.js';
import type { Services } from '../../commands/command.js';
import { tableFormat } from '../../formats/sheets/table-formats.js';
import type { App } from '../access/http-guard.js';
import type { People } from '../access/people.js';
import { readBody } from './body.js';
import { tableResponse } from './download.js';
import { filled } from './rest.js';

export function addSheetRoutes(app: App, services: Services, people: People): void {
  app.post('/api/import/:kind', async (context) => {
    const { fileOptions, importFile, importKind } = await import('../../commands/sheets/import.js');
    const { MAX_FILE_BYTES } = await import('../../formats/sheets/read.js');
    const { incoming } = context.env;
    const bytes = await readBody(incoming, MAX_FILE_BYTES);
    const { searchParams } = new URL(context.req.url);
    const claimed = searchParams.getAll('userId').at(-1);
    const { userId } = await people.vouch(context, 'supervisor', { userId: claimed });
    if (userId) searchParams.set('userId', String(userId));
    const options = fileOptions(searchParams);
    if (incoming.headers['content-type']?.startsWith('multipart/'))
      refuse(badRequest('Send the file itself as the body, not a form'));
    const request = { caller: context.var.caller, key: context.req.header('idempotency-key') || undefined };
    const report = await importFile(services, importKind(context.req.param('kind')), bytes, options, request);
    return context.json(report, options.dryRun || options.preview ? 200 : 201);
  });

  app.get('/api/export/:kind', async ({ req }) => {
    const { exportTable, exportTrace } = await import('../../commands/sheets/export.js');
    const [, kind = '', extension = 'csv'] = /^(.*?)(?:\.(csv|xlsx|jsonl))?$/s.exec(req.param('kind')) ?? [];
    const { format = extension, ...filter } = filled(req.query());
    const table = kind === 'trace' ? await exportTrace(services, filter) : exportTable(services.store, kind, filter);
    return tableResponse(table, tableFormat(String(format)), `${services.config.gateway.id}-${kind}`);
  });
}
