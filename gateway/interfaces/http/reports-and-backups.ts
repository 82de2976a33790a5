// Reports as sheets, and backups as they lie on the disk.
import { open } from 'node:fs/promises';
import { notFound } from '../../../domain/refusal.js';
import { refuse } from '../../base/refused.js';
import { backupsOf } from '../../commands/backups.js';
import type { Services } from '../../commands/command.js';
import { reportTable } from '../../commands/reports/tables.js';
import { tableFormat } from '../../formats/sheets/table-formats.js';
import type { App } from '../access/http-guard.js';
import { tableResponse } from './download.js';
import { textResponse } from './respond.js';
import { filled } from './rest.js';

export function addDownloadRoutes(app: App, services: Services): void {
  app.get('/api/reports/:report/export', async ({ req, var: { caller } }) => {
    const report = req.param('report');
    const { format: asked = 'csv', ...input } = filled(req.query());
    const format = tableFormat(asked);
    const table = await reportTable(services, report, input, caller);
    return tableResponse(table, format, `${services.config.gateway.id}-${report}`);
  });

  app.get('/api/backups/:name', async ({ req, env, var: { caller } }) => {
    const name = req.param('name');
    // Once open, the file can be read to its end even if a newer backup pushes it out.
    const file = await open(backupsOf(services).fileOf(name) ?? refuse(notFound('Backup', name)));
    const { size } = await file.stat();
    const stream = file.createReadStream();
    env.outgoing.once('close', () => stream.destroy());
    services.log.info({ credential: caller.credential }, `Sending the backup ${name}`);
    const headers = {
      'content-type': 'application/vnd.sqlite3',
      'content-length': String(size),
      'content-disposition': `attachment; filename="${name}"`,
      'cache-control': 'no-store',
    };
    return textResponse(stream[Symbol.asyncIterator](), { headers });
  });
}
