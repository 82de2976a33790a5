import { z } from 'zod';
import { EVENT_TYPES } from '../domain/stations/event.js';
import { MACHINE_STATES } from '../domain/stations/machine-state.js';
import { checkLine, complain, expandByteNames, lineShape } from './line.js';
import { resemblesResult } from './plc-names.js';
import { replySchema } from './plc-reply.js';
import { hasWildcard, topicsOf } from './plc-topics.js';

/** A PLC's value as it is looked up: ` +01`, `"1"` and `1` are one value, and so are `ok` and `OK`. */
export function valueKey(value: string | number | boolean): string {
  const text = String(value).trim().toLowerCase();
  return /^[+-]?\d{1,15}$/.test(text) ? String(Number(text)) : text;
}

/** From a PLC's own values to ours. */
export const valueMap = <T extends z.ZodType>(meaning: T) =>
  z.record(z.string(), meaning).transform((values, context) => {
    const map = new Map(Object.entries(values).map(([value, meant]) => [valueKey(value), meant as z.output<T>]));
    if (map.size < Object.keys(values).length) context.addIssue('names one value twice; case and signs are ignored');
    return map;
  });

const state = z.enum(MACHINE_STATES);
export const typesSchema = valueMap(z.enum(EVENT_TYPES));
export const resultsSchema = valueMap(z.enum(['pass', 'fail']));
export const statesSchema = valueMap(
  z.union(
    [
      state.transform((name) => ({ state: name, reason: undefined })),
      z.strictObject({ state, reason: z.string().max(200) }),
    ],
    {
      error: `must be one of: ${MACHINE_STATES.join(', ')}; or { state, reason }`,
    },
  ),
);

const topicLike = (form: RegExp, message: string) =>
  z
    .string()
    .max(500)
    .regex(form, message)
    .refine(
      (name) => !/\/station\/[^/]+\/(scan|event|verdict|state|next)$/.test(name),
      "is a station's standard topic, which needs no setting",
    );
const topic = topicLike(/^(?!\$)[^+#\p{Cc}]+$/u, 'must be one exact topic, without +, # or a leading $');
const filter = topicLike(
  /^(?!\$|$)[^+#/\p{Cc}]*(\/(\+|[^+#/\p{Cc}]*))*(\/#)?$/u,
  'must be a topic without a leading $. + and a last # stand for whole levels, but not for the first',
);
const field = z.string().min(1).max(200);

export const FIELD_NAMES = [
  'id',
  'type',
  'serial',
  'result',
  'state',
  'reason',
  'userId',
  'measurements',
  'components',
  'results',
  'shipment',
  'at',
] as const;
export type FieldName = (typeof FIELD_NAMES)[number];
const fieldPaths = Object.fromEntries(FIELD_NAMES.map((name) => [name, field])) as Record<FieldName, typeof field>;

export const plcSchema = z
  .strictObject({
    ...lineShape,
    topic: z
      .union([filter, z.array(filter).min(1).max(200)], { error: 'must be a topic, or a list of them' })
      .optional(),
    replyTopic: topic.optional(),
    /** The type of an event that names none. */
    type: z.enum(EVENT_TYPES).optional(),
    /** Where a bit or a counter stands. Only its rise or change is an event. */
    trigger: field.optional(),
    /** Where a list of events stands. */
    each: field.optional(),
    fields: z.strictObject(fieldPaths).partial().optional(),
    measurements: z.record(z.string().min(1).max(100), field).optional(),
    columns: z.array(field).min(1).max(200).optional(),
    delimiter: z.string().min(1).max(8).transform(expandByteNames).default(','),
    types: typesSchema.optional(),
    results: resultsSchema.optional(),
    states: statesSchema.optional(),
    reply: replySchema.optional(),
  })
  .superRefine((plc, context) => {
    if ((plc.path ?? plc.host ?? plc.port) !== undefined) checkLine(plc, context);
    if (plc.columns && (plc.fields || plc.measurements))
      complain(context, ['columns'], 'cannot go with fields or measurements');
    if (plc.trigger === undefined && topicsOf(plc).some(hasWildcard)) {
      complain(context, ['topic'], 'must be one exact topic, or a list of them. + and # go with trigger');
    }
    if (plc.columns && plc.each) complain(context, ['each'], 'cannot go with columns');
    if (plc.columns && plc.trigger && !plc.columns.includes(plc.trigger)) {
      complain(context, ['trigger'], 'must be one of the columns');
    }
    if (plc.trigger !== undefined && plc.trigger === (plc.fields?.result ?? 'result')) {
      complain(context, ['trigger'], 'must not be the result, or no failure would be an event');
    }
    const named = plc.columns?.filter((column) => column !== '-') ?? [];
    if (new Set(named).size < named.length) complain(context, ['columns'], 'names a column twice');
    for (const column of named) {
      if (column !== 'result' && column !== plc.trigger && !named.includes('result') && resemblesResult(column)) {
        complain(context, ['columns'], `has "${column}" and no "result", so every part would pass`);
      }
    }
    const hasResult = plc.fields?.result !== undefined || named.includes('result');
    if (
      hasResult &&
      plc.type !== undefined &&
      plc.type !== 'complete' &&
      !plc.fields?.type &&
      !named.includes('type')
    ) {
      complain(context, ['type'], 'must be complete when the PLC sends a result');
    }
  });
export type PlcConfig = z.output<typeof plcSchema>;
