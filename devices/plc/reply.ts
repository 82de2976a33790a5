import type { PlcConfig } from '../../config/plc.js';
import { isDelimited, isVerdictField, type Reply } from '../../config/plc-reply.js';
import type { Verdict } from '../../domain/stations/verdict.js';

const USUAL_COLUMNS: (keyof Verdict)[] = ['eventId', 'ok', 'codeNumber', 'code'];

function filled(form: Reply, verdict: Verdict, depth = 0): unknown {
  // A tag that is not written would keep the last part's value.
  if (isVerdictField(form)) return verdict[form] ?? (depth > 1 ? null : undefined);
  if (typeof form === 'string') return form.replace(/^=/, '');
  if (typeof form !== 'object') return form;
  if (Array.isArray(form)) return form.map((item) => filled(item, verdict, depth + 1));
  return Object.fromEntries(Object.entries(form).map(([name, item]) => [name, filled(item, verdict, depth + 1)]));
}

/** A verdict in the form that a PLC's mapping asks for: on one line, and without its end. */
export function plcReply(verdict: Verdict, { reply, columns, delimiter }: PlcConfig): string {
  const form = reply ?? (columns && USUAL_COLUMNS);
  if (form === undefined) return JSON.stringify(verdict);
  if (!isDelimited(form)) return JSON.stringify(filled(form, verdict) ?? null);
  const cell = (value: unknown = ''): string =>
    typeof value === 'boolean'
      ? String(Number(value))
      : String(value)
          .replaceAll(delimiter, '_')
          .replace(/\p{Cc}/gu, '_');
  return form.map((field) => cell(filled(field, verdict))).join(delimiter);
}
