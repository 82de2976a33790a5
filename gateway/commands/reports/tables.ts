// Each report as a table to download.
import { describeIssue } from '../../../domain/fields.js';
import { badRequest, Refusal } from '../../../domain/refusal.js';
import { timestamp } from '../../base/clock.js';
import { refuse } from '../../base/refused.js';
import type { Table } from '../../formats/sheets/write.js';
import type { Caller, Services } from '../command.js';
import { dispatch } from '../dispatch.js';
import { periodOf } from './period.js';
import { measurementInput, readingsOf } from './quality.js';

const YIELD = ['firstAttempts', 'passed', 'firstPassYield'];
const SHARES = ['share', 'cumulativeShare'];
const OEE = ['plannedSeconds', 'produced', 'good', 'availability', 'effectiveness', 'quality', 'oee', 'firstPassYield'];

const LISTS = new Map<string, [query: string, list: string, columns: string[]]>([
  ['yield', ['report.yield', 'steps', ['step', ...YIELD]]],
  ['yield-trend', ['report.yield', 'trend', ['from', 'to', ...YIELD]]],
  ['failures', ['report.failures', 'rows', ['name', 'count', ...SHARES]]],
  ['downtime', ['report.downtime', 'rows', ['name', 'count', 'seconds', ...SHARES]]],
  ['oee', ['report.oee', 'rows', ['from', 'to', 'shift', 'station', ...OEE, 'warning']]],
]);

export const REPORT_TABLES = [...LISTS.keys(), 'control'];

/** Every value of the period, and not only the chart's points. */
function readingsTable({ store, cell, clock }: Services, input: Record<string, unknown>): Table {
  const { data, error } = measurementInput.safeParse(input);
  const asked = data ?? refuse(badRequest(error.issues.map((issue) => describeIssue(issue))[0] as string));
  return {
    name: 'control',
    columns: ['at', 'serial', 'station', 'step', 'name', 'value', 'unit', 'min', 'max'],
    times: ['at'],
    records: readingsOf({ ...asked, ...periodOf(asked, { store, now: timestamp(clock) }) }, { store, cell }),
  };
}

export async function reportTable(
  services: Services,
  name: string,
  input: Record<string, unknown>,
  caller: Caller,
): Promise<Table> {
  if (name === 'control') return readingsTable(services, input);
  const unknown = `There is no report ${name}. There are: ${REPORT_TABLES.join(', ')}`;
  const [query, list, columns] = LISTS.get(name) ?? refuse(new Refusal('NOT_FOUND', unknown, 404));
  const report = await dispatch(services, { name: query, input, caller });
  const rows = (report as Record<string, object[] | AsyncIterable<object[]>>)[list] ?? [];
  return { name, columns, times: ['from', 'to'], records: Array.isArray(rows) ? [rows] : rows };
}
