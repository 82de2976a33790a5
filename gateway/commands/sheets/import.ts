import { createHash } from 'node:crypto';
import { describeIssue } from '../../../domain/fields.js';
import { badRequest } from '../../../domain/refusal.js';
import { refuse } from '../../base/refused.js';
import { IMPORT_KINDS, type ImportKind } from '../../formats/sheets/columns.js';
import { parseMapping } from '../../formats/sheets/headings.js';
import { readSheet } from '../../formats/sheets/read.js';
import { readRowsInTurns } from '../../formats/sheets/rows.js';
import type { Services } from '../command.js';
import { dispatch, type Request } from '../dispatch.js';
import {
  type FileOptions,
  type FileReport,
  fileOptionsSchema,
  type ImportReport,
  type Preview,
  type ReadAhead,
} from '../imports.js';

const OTHER_NAMES = new Map([
  ['certificates', 'certs'],
  ['bom', 'boms'],
]);

export function importKind(name: string): ImportKind {
  const kind = IMPORT_KINDS.find((known) => known === name || known === OTHER_NAMES.get(name));
  return kind ?? refuse(badRequest(`There is no import of ${name}. Choose from: ${IMPORT_KINDS.join(', ')}`));
}

/** From a query string. */
export function fileOptions(query: URLSearchParams): FileOptions {
  const known = Object.keys(fileOptionsSchema.shape);
  // A misspelt dryRun must not import for real.
  for (const name of query.keys())
    if (!known.includes(name)) refuse(badRequest(`An import takes ${known.join(', ')}, not ${name}`));
  const { data, error } = fileOptionsSchema.safeParse({ ...Object.fromEntries(query), map: query.getAll('map') });
  return data ?? refuse(badRequest(error.issues.map((issue) => describeIssue(issue)).join('; ')));
}

/** The file is read outside any transaction; only its rows are then one command. A preview runs none. */
export async function importFile(
  services: Services,
  kind: ImportKind,
  bytes: Buffer,
  { preview, encoding: named, sheet: wanted, ...options }: FileOptions,
  request: Pick<Request, 'caller' | 'key'>,
): Promise<FileReport | Preview> {
  const mapping = parseMapping(kind, options.map ?? []);
  const { encoding, sheet, sheets, ...file } = await readSheet(
    bytes,
    { kind, mapping, anySheet: preview },
    { encoding: named, sheet: wanted },
  );
  const read = await readRowsInTurns(kind, {
    ...options,
    ...file,
    records: file.rows,
    numbers: file.rowNumbers,
    mapping,
  });
  if (preview) return { columns: read.columns, skippedRows: read.skippedRows, encoding, sheet, sheets };
  const prepared: Services & ReadAhead<ImportKind> = { ...services, sheet: read };
  // A repeat of a request is known by its input, so that says which file this is.
  const rows = [{ file: createHash('sha256').update(bytes).digest('hex'), encoding, sheet: sheet ?? null }];
  const report = await dispatch(prepared, {
    ...request,
    lane: read,
    name: 'import.rows',
    input: { kind, ...options, rows },
  });
  return { ...(report as ImportReport), encoding, sheet, sheets };
}
