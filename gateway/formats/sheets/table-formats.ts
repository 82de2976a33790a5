import { badRequest } from '../../../domain/refusal.js';
import { refuse } from '../../base/refused.js';

export const TABLE_FORMATS = ['csv', 'jsonl', 'xlsx'] as const;
export type TableFormat = (typeof TABLE_FORMATS)[number];

export const CONTENT_TYPES: Record<TableFormat, string> = {
  csv: 'text/csv; charset=utf-8',
  jsonl: 'application/jsonl; charset=utf-8',
  xlsx: 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet',
};

export const tableFormat = (name: string): TableFormat =>
  TABLE_FORMATS.find((format) => format === name.toLowerCase()) ??
  refuse(badRequest(`format must be one of: ${TABLE_FORMATS.join(', ')}`));
