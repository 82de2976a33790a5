import { createReadStream } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { loadConfig } from '../../config/load.js';
import { UsageError } from '../base/exit.js';
import type { FileOptions, FileReport, Preview } from '../commands/imports.js';
import { openServices } from '../commands/services.js';
import { fileOptions, importFile, importKind } from '../commands/sheets/import.js';
import type { ImportKind } from '../formats/sheets/columns.js';
import { MAX_FILE_BYTES } from '../formats/sheets/read.js';
import { answerOf, type ClientOptions, connect, Unreachable } from './client.js';

type Flags = ClientOptions &
  Partial<Record<'encoding' | 'sheet' | 'dateOrder' | 'decimal' | 'user', string>> &
  Partial<Record<'dryRun' | 'preview' | 'json', boolean>> & { map?: string[] };

async function readFile(file: string): Promise<Buffer> {
  const bytes = await buffer(createReadStream(file, { end: MAX_FILE_BYTES })).catch((error: NodeJS.ErrnoException) => {
    throw new UsageError(`${file}: ${error.code === 'ENOENT' ? 'no such file' : error.message}`);
  });
  if (bytes.length > MAX_FILE_BYTES) throw new UsageError(`${file}: is larger than ${MAX_FILE_BYTES / 2 ** 20} MB`);
  return bytes;
}

async function intoFolder(kind: ImportKind, bytes: Buffer, options: FileOptions, flags: Flags): Promise<Preview> {
  const config = await loadConfig(flags.config);
  console.error(`No gateway is running, so this goes straight to ${config.gateway.dataDir}`);
  const services = openServices(config);
  try {
    return await importFile(services, kind, bytes, options, { caller: { via: 'code' } });
  } finally {
    services.store.close();
  }
}

/** A table of the file's headings, and what became of each. */
function columnLines({ columns }: Preview): string[] {
  const rows = columns.map(({ heading, field, example = '', readAs = example, note, problem }) => {
    const cell = readAs === example ? example : `${example} -> ${readAs}`;
    const remark = problem ?? note;
    const cells = [heading, field ?? '-', remark ? `${cell} (${remark})` : cell];
    return cells.map((text) => text.replaceAll(/\p{Cc}+/gu, ' '));
  });
  const table = [['Heading', 'Read as', 'First value'], ...rows];
  const width = (at: number): number => Math.max(...table.map((row) => row[at]?.length ?? 0)) + 2;
  return table.map(([heading = '', field = '', cell]) =>
    `  ${heading.padEnd(width(0))}${field.padEnd(width(1))}${cell}`.trimEnd(),
  );
}

function inWords({ dryRun, rows, created, ignoredColumns, skippedRows, encoding }: FileReport): string {
  const counts = Object.entries(created).map(([what, count]) => `${count} ${count === 1 ? what.slice(0, -1) : what}`);
  const lines = [
    `${dryRun ? 'Nothing changed. This would create' : 'Created'} ${counts.join(' and ')} from ${rows} rows`,
    ...skippedRows.map(({ row, reason }) => `Row ${row} was skipped: ${reason}`),
  ];
  if (ignoredColumns.length > 0) lines.push(`Columns not used: ${ignoredColumns.join(', ')}`);
  if (encoding === 'windows-1252')
    lines.push('The file was read as Windows-1252. For another code page, give --encoding');
  return lines.join('\n');
}

/** Scripts read an import's outcome from standard output, so its columns go there only in a preview. */
function show(report: Preview | FileReport): void {
  const { sheet, sheets = [] } = report;
  const which = sheets.length > 1 ? [`The sheet ${sheet} was read. For another, give --sheet`] : [];
  const columns = [...which, ...columnLines(report)].join('\n');
  if ('created' in report) console.error(columns);
  console.log('created' in report ? inWords(report) : columns);
}

function queryOf({ dryRun, preview, encoding, sheet, dateOrder, decimal, user, map = [] }: Flags): URLSearchParams {
  const given = Object.entries({
    dryRun,
    preview,
    encoding,
    sheet,
    dateOrder: dateOrder?.toLowerCase(),
    decimal,
    userId: user,
  });
  const query = new URLSearchParams(map.map((pair): [string, string] => ['map', pair]));
  for (const [name, value] of given) if (value !== undefined) query.set(name, String(value));
  return query;
}

/** Through the gateway if it is running, else straight into its data folder. */
export async function importCommand(kindName: string, file: string, flags: Flags): Promise<void> {
  const kind = importKind(kindName);
  const bytes = await readFile(file);
  const query = queryOf(flags);
  const options = fileOptions(query);
  const send = await connect(flags);
  const report = await send(`/api/import/${kind}?${query}`, {
    method: 'POST',
    headers: { 'content-type': 'text/csv' },
    body: bytes,
  }).then(answerOf<Preview>, (error: unknown) => {
    if (!(error instanceof Unreachable) || flags.url !== undefined) throw error;
    return intoFolder(kind, bytes, options, flags);
  });
  if (flags.json) console.log(JSON.stringify(report));
  else show(report);
}
