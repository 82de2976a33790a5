import type { z } from 'zod';
import { describeIssue } from '../../../domain/fields.js';
import { badRequest } from '../../../domain/refusal.js';
import { refuse } from '../../base/refused.js';
import type { Table } from '../../formats/sheets/write.js';
import { mapChunks } from '../../store/chunks.js';
import type { Store } from '../../store/store.js';
import { auditFilter, findEntries } from '../audit.js';
import { traceTable } from '../recall.js';
import { findSerials, rowOf, serialFilter } from '../serial-queries.js';
import { type Tracer, traceFilter } from '../trace.js';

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

export const exportTrace = (tracer: Tracer, filter: object): Promise<Table> =>
  traceTable(tracer, checked(traceFilter.strict(), filter));

/** Serials or audit entries, oldest first. A bad kind or filter is refused before anything is read. */
export function exportTable(store: Store, kind: string, filter: object): Table {
  if (kind === 'audit') {
    const records = findEntries(store, { afterSeq: 0, ...checked(auditFilter.strict(), filter) });
    return { name: kind, columns: AUDIT_COLUMNS, times: ['timestamp'], records };
  }
  if (kind !== 'serials') refuse(badRequest(`There is no export of ${kind}. Choose from: serials, audit`));
  const records = mapChunks(findSerials(store, checked(serialFilter.strict(), filter)), (serials) =>
    serials.map((serial) => ({
      ...rowOf(store, serial),
      status: serial.status,
      certIds: [...new Set(serial.certs?.map(({ certId }) => certId))].join(' ') || undefined,
      updatedAt: serial.updatedAt,
    })),
  );
  return { name: kind, columns: SERIAL_COLUMNS, times: ['createdAt', 'updatedAt'], records };
}
