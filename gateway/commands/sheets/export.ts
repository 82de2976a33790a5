import { setImmediate } from 'node:timers/promises';
import { stringify } from 'csv-stringify/sync';
import type { z } from 'zod';
import { describeIssue } from '../../../domain/fields.js';
import { badRequest } from '../../../domain/refusal.js';
import { refuse } from '../../base/refused.js';
import { type Chunks, mapChunks } from '../../store/chunks.js';
import type { Store } from '../../store/store.js';
import { auditFilter, findEntries } from '../audit.js';
import { findSerials, rowOf, serialFilter } from '../serial-queries.js';

const ROWS_PER_TURN = 100;

const SERIAL_COLUMNS = [
  ...['id', 'jobId', 'jobName', 'pathId', 'pathName', 'status', 'currentStepName', 'location', 'onHold'],
  ...['scrapReason', 'forceCompleted', 'certIds', 'createdAt', 'updatedAt'],
];
const AUDIT_COLUMNS = [
  ...['seq', 'timestamp', 'action', 'userId', 'credential', 'stationId', 'serialId', 'jobId', 'pathId', 'stepName'],
  ...['stepId', 'fromStepId', 'toStepId', 'certId', 'batchQuantity', 'machineState', 'clockTrusted', 'metadata'],
  ...['id', 'prevHash', 'hash'],
];

function checked<Schema extends z.ZodType>(schema: Schema, filter: object): z.output<Schema> {
  const { data, error } = schema.safeParse(filter);
  return error ? refuse(badRequest(error.issues.map((issue) => describeIssue(issue)).join('; '))) : data;
}

function recordsOf(store: Store, kind: string, filter: object): [columns: string[], records: Chunks<object>] {
  if (kind === 'audit')
    return [AUDIT_COLUMNS, findEntries(store, { afterSeq: 0, ...checked(auditFilter.strict(), filter) })];
  if (kind !== 'serials') refuse(badRequest(`There is no export of ${kind}. Choose from: serials, audit`));
  const records = mapChunks(findSerials(store, checked(serialFilter.strict(), filter)), (serials) =>
    serials.map((serial) => ({
      ...rowOf(store, serial),
      status: serial.status,
      certIds: [...new Set(serial.certs?.map(({ certId }) => certId))].join(' ') || undefined,
      updatedAt: serial.updatedAt,
    })),
  );
  return [SERIAL_COLUMNS, records];
}

const csvLines = (columns: string[], records: object[]): string =>
  stringify(
    records.map((record) => columns.map((column) => (record as Record<string, unknown>)[column])),
    { record_delimiter: 'windows', escape_formulas: true, quoted_match: /[;\t\r\n]/, cast: { boolean: String } },
  );

const jsonLines = (records: object[]): string => records.map((record) => `${JSON.stringify(record)}\n`).join('');

/**
 * Serials or audit entries, oldest first, a piece at a time. A bad kind or filter is refused before the first piece.
 * With `bom`, a spreadsheet knows the text for UTF-8.
 */
export function exportPieces(
  store: Store,
  kind: string,
  filter: object,
  { json = false, bom = false } = {},
): AsyncGenerator<string> {
  const [columns, chunks] = recordsOf(store, kind, filter);
  return (async function* () {
    if (!json) yield `${bom ? '\ufeff' : ''}${columns.join(',')}\r\n`;
    for await (const records of chunks) {
      for (let at = 0; at < records.length; at += ROWS_PER_TURN) {
        if (at > 0) await setImmediate();
        const some = records.slice(at, at + ROWS_PER_TURN);
        yield json ? jsonLines(some) : csvLines(columns, some);
      }
    }
  })();
}
