import { existsSync } from 'node:fs';
import { loadConfig } from '../../config/load.js';
import { UsageError } from '../base/exit.js';
import { exportTable } from '../commands/sheets/export.js';
import { type TableFormat, tableFormat } from '../formats/sheets/table-formats.js';
import { tablePieces } from '../formats/sheets/write.js';
import { databaseFile } from '../store/database.js';
import { Store } from '../store/store.js';
import { answerOf, type ClientOptions, connect } from './client.js';
import { writeOutput } from './output.js';
import { readAhead } from './read-ahead.js';

type Filters = Partial<Record<'job' | 'serial' | 'station' | 'action' | 'status' | 'from' | 'to', string>>;
type Output = { output?: string; json?: boolean; format?: string };
type Flags = ClientOptions & Filters & Output;

/** `--format`, or else `--json`, or else a workbook for a file that is named as one. */
export function formatOf({ output, json, format }: Output): TableFormat {
  const chosen = tableFormat(format ?? (json ? 'jsonl' : /\.xlsx$/i.test(output ?? '') ? 'xlsx' : 'csv'));
  if (chosen === 'xlsx' && output === undefined && process.stdout.isTTY)
    throw new UsageError('A workbook cannot be shown in a terminal. Give --output FILE.xlsx');
  return chosen;
}

function filterOf({ job, serial, station, action, status, from, to }: Filters): Record<string, string> {
  const filter = { jobId: job, serialId: serial, stationId: station, action, status, from, to };
  return Object.fromEntries(
    Object.entries(filter).flatMap(([key, value]) => (value === undefined ? [] : [[key, value]])),
  );
}

/** Reads the database itself where it can, so that a running gateway does none of the work. */
export async function exportCommand(kind: string, flags: Flags): Promise<void> {
  const { output } = flags;
  const format = formatOf(flags);
  const { dataDir } = (await loadConfig(flags.config)).gateway;
  if (flags.url !== undefined || (flags.config === undefined && !existsSync(databaseFile(dataDir)))) {
    const query = new URLSearchParams({ ...filterOf(flags), format });
    const response = await (await connect(flags))(`/api/export/${encodeURIComponent(kind)}?${query}`, { signal: null });
    if (!response.ok || !response.body) return answerOf(response);
    const dropsBom = format === 'csv' && output === undefined;
    return writeOutput(dropsBom ? response.body.pipeThrough(new TextDecoderStream()) : response.body, output);
  }
  const store = Store.openSnapshot(dataDir);
  try {
    const table = exportTable(store, kind, filterOf(flags));
    await writeOutput(
      readAhead(tablePieces(table, format, { bom: output !== undefined }), () => store.close()),
      output,
    );
  } finally {
    store.close();
  }
}
