// Turns zod's issues into what a person editing a configuration file needs to hear.
import { z } from 'zod';
import { nearest } from '../domain/nearest.js';

export interface Problem {
  path: PropertyKey[];
  message: string;
}

/** The keys that the schema allows at a path. */
export function keysAt(schema: z.core.$ZodType, path: readonly PropertyKey[]): string[] {
  if (schema instanceof z.ZodPipe) return [...keysAt(schema.in, path), ...keysAt(schema.out, path)];
  if (schema instanceof z.ZodUnion) return schema.options.flatMap((option) => keysAt(option, path));
  if (schema instanceof z.ZodArray) return keysAt(schema.element, path.slice(1));
  if (schema instanceof z.ZodRecord) return keysAt(schema.valueType, path.slice(1));
  if (schema instanceof z.ZodObject) {
    if (path.length === 0) return Object.keys(schema.shape);
    const child = schema.shape[String(path[0])];
    return child ? keysAt(child, path.slice(1)) : [];
  }
  const { innerType } = schema._zod.def as { innerType?: z.core.$ZodType };
  return innerType ? keysAt(innerType, path) : [];
}

const TYPE_NAMES: Record<string, string> = {
  string: 'text',
  number: 'a number',
  int: 'a whole number',
  boolean: 'true or false',
  array: 'a list',
  object: 'a section of keys',
};

export function explainIssue(schema: z.ZodType, issue: z.core.$ZodIssue): Problem[] {
  const { path } = issue;
  if (issue.code === 'unrecognized_keys') {
    const known = [...new Set(keysAt(schema, path))];
    return issue.keys.map((key) => {
      const meant = nearest(key, known);
      const hint = meant ? `did you mean "${meant}"?` : `the keys here are ${known.join(', ')}`;
      return { path: [...path, key], message: `unknown key; ${hint}` };
    });
  }
  if (!issue.message.startsWith('Invalid')) return [{ path, message: issue.message }];
  if (issue.code === 'invalid_value') return [{ path, message: `must be one of: ${issue.values.join(', ')}` }];
  if (issue.code !== 'invalid_type') return [{ path, message: issue.message }];
  const expected = TYPE_NAMES[issue.expected] ?? issue.expected;
  if (issue.input === undefined) return [{ path, message: 'is required' }];
  const needsQuotes = issue.expected === 'string' && ['number', 'boolean'].includes(typeof issue.input);
  return [{ path, message: `must be ${expected}${needsQuotes ? '; put it in quotes' : ''}` }];
}
