// The form in which a PLC is answered.
import { z } from 'zod';
import { editDistance } from '../domain/nearest.js';
import { verdictSchema } from '../domain/stations/verdict.js';

const FIELDS: readonly string[] = verdictSchema.keyof().options;
const MAX_DEPTH = 10;

export type Reply = string | number | boolean | Reply[] | { [name: string]: Reply };

export const isVerdictField = (word: unknown): word is keyof z.output<typeof verdictSchema> =>
  FIELDS.includes(word as string);

/** A list of plain values gives delimited fields. Any other shape gives JSON. */
export const isDelimited = (reply: Reply): reply is Reply[] =>
  Array.isArray(reply) && reply.every((item) => typeof item !== 'object');

/** A text that would be sent as it stands, but is more likely a field that was mistyped. */
function meantField(text: string): string | undefined {
  if (!/^[a-z][A-Za-z_]*$/.test(text) || isVerdictField(text)) return undefined;
  return FIELDS.find((field) => editDistance(text.toLowerCase(), field.toLowerCase()) <= (field.length > 6 ? 2 : 1));
}

function checkReply(reply: unknown, context: z.RefinementCtx): void {
  let fields = 0;
  const visit = (node: unknown, path: string[]): void => {
    const complain = (message: string): void => context.addIssue({ code: 'custom', path, message });
    if (node === null || node === undefined) complain('has no value');
    else if (path.length > MAX_DEPTH) complain(`is nested more than ${MAX_DEPTH} deep`);
    else if (typeof node === 'object') for (const [key, child] of Object.entries(node)) visit(child, [...path, key]);
    else if (isVerdictField(node)) fields++;
    else if (typeof node === 'string' && !node.startsWith('=')) {
      const meant = meantField(node);
      // Only beside a field can a text be a tag's name.
      const isColumn = path.length === 1 && Array.isArray(reply);
      const hint = meant ? `Did you mean ${meant}?` : `They are ${FIELDS.join(', ')}.`;
      if (meant || isColumn) complain(`is no field of a verdict. ${hint} For the text itself, write "=${node}"`);
    }
  };
  visit(reply, []);
  if (fields === 0) context.addIssue(`must list, or give names to, some of: ${FIELDS.join(', ')}`);
}

export const replySchema = z
  .unknown()
  .superRefine(checkReply)
  .transform((reply) => reply as Reply);
