import { z } from 'zod';

export type JsonSchema = z.core.JSONSchema.BaseSchema;

/** `input` is what a client sends, before defaults and trimming; `output` is what it gets. */
export function jsonSchemaOf(schema: z.ZodType, io: 'input' | 'output'): JsonSchema {
  const { $schema, ...described } = z.toJSONSchema(schema, {
    io,
    unrepresentable: 'any',
    override({ jsonSchema }) {
      // Later versions add fields, so a client must not be generated to reject them.
      if (jsonSchema.additionalProperties === false) delete jsonSchema.additionalProperties;
      if (jsonSchema.maximum === Number.MAX_SAFE_INTEGER) delete jsonSchema.maximum;
      if (jsonSchema.minimum === Number.MIN_SAFE_INTEGER) delete jsonSchema.minimum;
      if (jsonSchema.format) delete jsonSchema.pattern;
    },
  });
  return described;
}

export const errorSchema = z.object({
  statusCode: z.int(),
  message: z.string(),
  code: z.string().describe('Stable, and the same that a verdict uses'),
});
