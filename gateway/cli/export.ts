import { existsSync } from 'node:fs';
import { loadConfig } from '../../config/load.js';
import { exportPieces } from '../commands/sheets/export.js';
import { databaseFile } from '../store/database.js';
import { Store } from '../store/store.js';
import { answerOf, type ClientOptions, connect } from './client.js';
import { writeOutput } from './output.js';

type Filters = Partial<Record<'job' | 'serial' | 'station' | 'action' | 'status' | 'from' | 'to', string>>;
type Flags = ClientOptions & Filters & { output?: string; json?: boolean };

function filterOf({ job, serial, station, action, status, from, to }: Filters): Record<string, string> {
  const filter = { jobId: job, serialId: serial, stationId: station, action, status, from, to };
  return Object.fromEntries(
    Object.entries(filter).flatMap(([key, value]) => (value === undefined ? [] : [[key, value]])),
  );
}

/** Reads the database itself where it can, so that a running gateway does none of the work. */
export async function exportCommand(kind: string, flags: Flags): Promise<void> {
  const { output, json } = flags;
  const { dataDir } = (await loadConfig(flags.config)).gateway;
  if (flags.url !== undefined || (flags.config === undefined && !existsSync(databaseFile(dataDir)))) {
    const query = new URLSearchParams({ ...filterOf(flags), format: json ? 'jsonl' : 'csv' });
    const response = await (await connect(flags))(`/api/export/${encodeURIComponent(kind)}?${query}`, { signal: null });
    if (!response.ok || !response.body) return answerOf(response);
    return writeOutput(
      response.body.pipeThrough(new TextDecoderStream('utf-8', { ignoreBOM: output !== undefined })),
      output,
    );
  }
  const store = Store.openSnapshot(dataDir);
  try {
    await writeOutput(exportPieces(store, kind, filterOf(flags), { json, bom: output !== undefined }), output);
  } finally {
    store.close();
  }
}
