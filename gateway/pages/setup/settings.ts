// Between a station's settings and the form's fields. What has no field of its own is YAML, as in the file.
import { parse, stringify } from 'yaml';
import type { Values } from '../ui/form.js';

export type Keys = Record<string, unknown>;

export const yamlOf = (keys: unknown): string =>
  Object.keys(keys ?? {}).length === 0 ? '' : stringify(keys, { lineWidth: 0 });

/** Throws in words that start with the field's name. */
export function keysIn(text: string, field: string): Keys | undefined {
  let keys: unknown;
  try {
    keys = parse(text) ?? undefined;
  } catch (error) {
    throw new Error(`${field}: ${(error as Error).message.split(':\n')[0]}`);
  }
  if (keys === undefined || (typeof keys === 'object' && !Array.isArray(keys))) return keys as Keys | undefined;
  throw new Error(`${field}: must be keys, one a line, as in the configuration file`);
}

export interface Fields {
  id?: string;
  steps: string[];
  onScan?: string;
  path?: string;
  baudRate?: number;
  plc: string;
  more: string;
}

export function fieldsOf({ id, steps = [], onScan, scanner, plc, ...rest }: Keys): Fields {
  const { path, baudRate, ...line } = (scanner ?? {}) as Keys;
  const others = path === undefined ? scanner : Object.keys(line).length > 0 ? line : undefined;
  return {
    id: id as string | undefined,
    steps: [steps].flat().map(String),
    onScan: (onScan as string | undefined)?.toLowerCase(),
    path: path as string | undefined,
    baudRate: baudRate as number | undefined,
    plc: yamlOf(plc),
    more: yamlOf(others ? { ...rest, scanner: others } : rest),
  };
}

export function settingsIn(values: Values): Keys {
  const { scanner: more, ...rest } = keysIn(values.text('more'), 'more') ?? {};
  const line = (more ?? {}) as Keys;
  const path = values.optional('scanner.path');
  const framing = values.optional('scanner.framing');
  const picked = path && { path, baudRate: values.number('scanner.baudRate'), ...(framing && { framing }), ...line };
  const steps = [...values.all('steps'), ...values.lines('otherStep')];
  const twice = ['id', 'steps', 'onScan', 'plc'].find((key) => key in rest);
  if (twice) throw new Error(`more: ${twice} has a field of its own above`);
  return {
    id: values.text('id'),
    steps: steps.length > 0 ? steps : undefined,
    onScan: values.text('onScan'),
    scanner: picked || ((line.path ?? line.host) === undefined ? undefined : line),
    plc: keysIn(values.text('plc'), 'plc'),
    ...rest,
  };
}
