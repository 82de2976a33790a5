import { createReadStream } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { loadConfig } from '../../config/load.js';
import { UsageError } from '../base/exit.js';
import { openServices } from '../commands/services.js';
import { type FileReport, type ImportOptions, importFile, importKind } from '../commands/sheets/import.js';
import type { ImportKind } from '../formats/sheets/columns.js';
import { MAX_FILE_BYTES } from '../formats/sheets/read.js';
import { answerOf, type ClientOptions, connect, Unreachable } from './client.js';

type Flags = ClientOptions & { dryRun?: boolean; encoding?: string; user?: string; json?: boolean };

async function readFile(file: string): Promise<Buffer> {
  const bytes = await buffer(createReadStream(file, { end: MAX_FILE_BYTES })).catch((error: NodeJS.ErrnoException) => {
    throw new UsageError(`${file}: ${error.code === 'ENOENT' ? 'no such file' : error.message}`);
  });
  if (bytes.length > MAX_FILE_BYTES) throw new UsageError(`${file}: is larger than ${MAX_FILE_BYTES / 2 ** 20} MB`);
  return bytes;
}

async function intoFolder(kind: ImportKind, bytes: Buffer, options: ImportOptions, flags: Flags): Promise<FileReport> {
  const config = await loadConfig(flags.config);
  console.error(`No gateway is running, so this goes straight to ${config.gateway.dataDir}`);
  const services = openServices(config);
  try {
    return await importFile(services, kind, bytes, options, { caller: { via: 'code' } });
  } finally {
    services.store.close();
  }
}

function inWords({ dryRun, rows, created, ignoredColumns, encoding }: FileReport): string {
  const counts = Object.entries(created).map(([what, count]) => `${count} ${count === 1 ? what.slice(0, -1) : what}`);
  const lines = [
    `${dryRun ? 'Nothing changed. This would create' : 'Created'} ${counts.join(' and ')} from ${rows} rows`,
  ];
  if (ignoredColumns.length > 0) lines.push(`Columns not used: ${ignoredColumns.join(', ')}`);
  if (encoding === 'windows-1252')
    lines.push('The file was read as Windows-1252. For another code page, give --encoding');
  return lines.join('\n');
}

/** Through the gateway if it is running, else straight into its data folder. */
export async function importCommand(kindName: string, file: string, flags: Flags): Promise<void> {
  const kind = importKind(kindName);
  const bytes = await readFile(file);
  const options: ImportOptions = { dryRun: flags.dryRun ?? false, encoding: flags.encoding, userId: flags.user };
  const query = new URLSearchParams(
    Object.entries(options).flatMap(([key, value]): [string, string][] =>
      value === undefined ? [] : [[key, String(value)]],
    ),
  );
  const send = await connect(flags);
  const report = await send(`/api/import/${kind}?${query}`, {
    method: 'POST',
    headers: { 'content-type': 'text/csv' },
    body: bytes,
  }).then(answerOf<FileReport>, (error: unknown) => {
    if (!(error instanceof Unreachable) || flags.url !== undefined) throw error;
    return intoFolder(kind, bytes, options, flags);
  });
  console.log(flags.json ? JSON.stringify(report) : inWords(report));
}
