import { badRequest } from '../../../domain/refusal.js';
import { refuse } from '../../base/refused.js';
import { IMPORT_KINDS, type ImportKind } from '../../formats/sheets/columns.js';
import { readCsv } from '../../formats/sheets/read.js';
import type { Services } from '../command.js';
import { dispatch, type Request } from '../dispatch.js';
import type { ImportReport } from '../imports.js';

const OTHER_NAMES: Record<string, ImportKind> = { certificates: 'certs', bom: 'boms' };

export interface ImportOptions {
  dryRun: boolean;
  encoding?: string;
  userId?: string;
}

export type FileReport = ImportReport & { encoding: string };

export function importKind(name: string): ImportKind {
  const kind = IMPORT_KINDS.find((known) => known === name || known === OTHER_NAMES[name]);
  return kind ?? refuse(badRequest(`There is no import of ${name}. Choose from: ${IMPORT_KINDS.join(', ')}`));
}

/** The file is read a little at a time, outside any transaction; only its rows are then one command. */
export async function importFile(
  services: Services,
  kind: ImportKind,
  bytes: Buffer,
  { dryRun, encoding, userId }: ImportOptions,
  request: Pick<Request, 'caller' | 'key'>,
): Promise<FileReport> {
  const { encoding: readAs, ...rows } = await readCsv(kind, bytes, encoding);
  const report = await dispatch(services, {
    ...request,
    name: 'import.rows',
    input: { kind, dryRun, userId, ...rows },
  });
  return { ...(report as ImportReport), encoding: readAs };
}
