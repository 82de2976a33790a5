// The columns of each kind of import, and reading rows by them.
import { nearest } from '../../../domain/nearest.js';
import { ADVANCEMENT_MODES, CERT_TYPES, DEPENDENCY_TYPES } from '../../../domain/tracking/path.js';
import { asCode, asFlag, asList, asNumber, asOneOf, CellError, cleanCell, keyOf } from './cells.js';
import { asDate } from './dates.js';
import type { Problems } from './problems.js';

interface Column<Value = unknown> {
  read(text: string): Value;
  /** Other headers that mean this column. */
  also: readonly string[];
  required?: true;
}

const column = <Value>(read: (text: string) => Value, ...also: string[]): Column<Value> => ({ read, also });
const needed = <Value>(read: (text: string) => Value, ...also: string[]): Column<Value> => ({
  read,
  also,
  required: true,
});

export const COLUMNS = {
  jobs: {
    job: needed(asCode, 'job name', 'name'),
    goalQuantity: needed(asNumber, 'quantity', 'qty', 'goal'),
    step: needed(String, 'step name', 'operation'),
    jobId: column(asCode, 'id'),
    dueDate: column(asDate, 'due'),
    weight: column(asNumber),
    partNumber: column(asCode),
    gtin: column(asCode),
    path: column(String, 'path name', 'route'),
    advancementMode: column(asOneOf(ADVANCEMENT_MODES), 'mode'),
    order: column(asNumber, 'step order', 'sequence', 'seq'),
    location: column(String),
    optional: column(asFlag),
    dependencyType: column(asOneOf(DEPENDENCY_TYPES), 'dependency'),
    requiredCerts: column(asList(asOneOf(CERT_TYPES), /[\s;|,+]/), 'certs', 'certificates', 'required certificates'),
    standardSeconds: column(asNumber, 'seconds'),
    tool: column(asCode),
  },
  serials: {
    serial: needed(asCode, 'serial id', 'serial number', 'serial no', 'sn', 'id'),
    job: needed(asCode, 'job id', 'job name'),
    path: column(String, 'path id', 'path name', 'route'),
    certId: column(asCode, 'cert', 'certificate'),
  },
  certs: {
    type: needed(asOneOf(CERT_TYPES)),
    name: needed(String),
    id: column(asCode, 'cert id'),
    lot: column(asCode),
    validUntil: column(asDate, 'expires', 'expiry', 'expiry date', 'expiration date', 'valid to'),
  },
  boms: {
    bom: needed(String, 'bom name', 'name'),
    partType: needed(asCode, 'part'),
    requiredQuantityPerBuild: needed(asNumber, 'quantity', 'qty'),
    jobs: column(asList(asCode), 'job', 'job ids', 'contributing jobs', 'contributing job ids'),
  },
} satisfies Record<string, Record<string, Column>>;

export type ImportKind = keyof typeof COLUMNS;
export const IMPORT_KINDS = Object.keys(COLUMNS) as [ImportKind, ...ImportKind[]];

export type Row<Kind extends ImportKind> = { row: number } & {
  [Name in keyof (typeof COLUMNS)[Kind]]?: (typeof COLUMNS)[Kind][Name] extends Column<infer Value> ? Value : never;
};

const columnsOf = (kind: ImportKind): [string, Column][] => Object.entries<Column>(COLUMNS[kind]);

export const requiredColumns = (kind: ImportKind): string[] =>
  columnsOf(kind).flatMap(([name, { required }]) => (required ? name : []));

export function columnNamed(kind: ImportKind, header: string): string | undefined {
  const key = keyOf(header);
  return columnsOf(kind).find(([name, { also }]) => [name, ...also].some((other) => keyOf(other) === key))?.[0];
}

export interface Sheet<Kind extends ImportKind> {
  rows: Row<Kind>[];
  ignoredColumns: string[];
  /** Reports a problem under the header that the file itself gives a column. */
  complain(row: number, column: string | undefined, problem: string): void;
}

export type Cells = Record<string, string | number | boolean | null>;

/** Which header holds each column. Ignoring a misspelt one could drop a rule, so it is an error. */
function matchHeaders(kind: ImportKind, headers: string[], row: number, problems: Problems): Map<string, string> {
  const headerOf = new Map<string, string>();
  for (const header of headers) {
    const name = columnNamed(kind, header);
    const earlier = name === undefined ? undefined : headerOf.get(name);
    if (earlier !== undefined) problems.add(row, header, `means the same as "${earlier}". Keep one of them`);
    else if (name !== undefined) headerOf.set(name, header);
  }
  const absent = Object.keys(COLUMNS[kind]).filter((name) => !headerOf.has(name));
  for (const header of headers.filter((other) => columnNamed(kind, other) === undefined)) {
    const meant = nearest(keyOf(header), absent.map(keyOf));
    const name = absent.find((other) => keyOf(other) === meant);
    if (name && meant && meant.length > 4) problems.add(row, header, `is unknown. Did you mean "${name}"?`);
  }
  for (const name of requiredColumns(kind))
    if (!headerOf.has(name)) problems.add(row, name, 'is missing from the header');
  return headerOf;
}

/** `numbers` gives each record's row in the file, and `headerRow` the header's. */
export function readRows<Kind extends ImportKind>(
  kind: Kind,
  { records, numbers, headerRow }: { records: readonly Cells[]; numbers?: readonly number[]; headerRow: number },
  problems: Problems,
): Sheet<Kind> {
  const headers = [...new Set(records.flatMap((record) => Object.keys(record)))];
  const headerOf = matchHeaders(kind, headers, headerRow, problems);
  problems.refuseIfAny();
  const present = columnsOf(kind).filter(([name]) => headerOf.has(name));
  const rows = records.map((record, place) => {
    const row = numbers?.[place] ?? place + 1;
    const values: Record<string, unknown> = { row };
    for (const [name, { read }] of present) {
      const text = cleanCell(String(record[headerOf.get(name) as string] ?? ''));
      try {
        if (text !== '') values[name] = read(text);
      } catch (error) {
        if (!(error instanceof CellError)) throw error;
        problems.add(row, headerOf.get(name), error.message);
      }
    }
    return values as Row<Kind>;
  });
  problems.refuseIfAny();
  return {
    rows,
    ignoredColumns: headers.filter((header) => columnNamed(kind, header) === undefined),
    complain: (row, name, problem) =>
      problems.add(row, name === undefined ? undefined : (headerOf.get(name) ?? name), problem),
  };
}
