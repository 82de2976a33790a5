import { type Context, createContext, Script } from 'node:vm';
import { gtinProblem } from './gs1-identifiers.js';
import { type LabelReading, present, qualified } from './label.js';

/** A pattern that backtracks without end must not stop every station. */
const MATCH_TIMEOUT_MS = 100;

const match = new Script('new RegExp("^(?:" + pattern + ")$").exec(text)?.groups');
let context: Context | undefined;

/** A code that matches the user's pattern as a whole. Its named groups are `serial`, `partNumber`, `gtin` and `lot`. */
export function readPattern(pattern: string, text: string): LabelReading {
  context ??= createContext();
  let groups: Record<string, string | undefined> | undefined;
  try {
    groups = match.runInContext(Object.assign(context, { pattern, text }), { timeout: MATCH_TIMEOUT_MS });
  } catch {
    return { problem: "The station's pattern took too long on this code" };
  }
  const { serial, partNumber, lot } = groups ?? {};
  const gtin = groups?.gtin?.padStart(14, '0');
  const problem = gtinProblem(gtin);
  if (problem) return { problem };
  return {
    format: 'pattern',
    serial: serial?.trim() || undefined,
    hint: "The code does not match the station's pattern. Scan the serial's label",
    label: {
      gtin,
      lot,
      partNumbers: present([partNumber]),
      qualifiedIds: present(qualified(serial, [gtin ?? partNumber])),
    },
  };
}
