import { hash } from 'node:crypto';
import { canonicalJson } from './canonical.js';
import type { AuditEntry } from './entry.js';

export const FIRST_PREV_HASH = '0'.repeat(64);

/** The end of a chain. An empty one has `seq` 0 and `FIRST_PREV_HASH`. */
export interface ChainHead {
  seq: number;
  hash: string;
}

export type Unsealed = Omit<AuditEntry, 'hash'>;

export const sha256 = (text: string): string => hash('sha256', text);

/** The hash that an entry should carry. */
export const hashOf = (entry: object): string => sha256(canonicalJson({ ...entry, hash: undefined }));

const member = (key: string, value: unknown): string =>
  value === undefined ? '' : `,"${key}":${canonicalJson(value)}`;

/** `canonicalJson` for an entry, several times faster: its own keys are known, so they are written here in order. */
function canonicalEntry(entry: Unsealed): string {
  const { action, batchQuantity, certId, changes, clockTrusted, credential, fromStepId, id, jobId, machineState } =
    entry;
  const { metadata, more, pathId, prevHash, seq, serialId, stationId, stepId, stepName, timestamp, toStepId, userId } =
    entry;
  const first = { action, batchQuantity, certId };
  const middle = { clockTrusted, credential, fromStepId, id, jobId, machineState };
  const last: Record<
    Exclude<keyof Unsealed, keyof typeof first | keyof typeof middle | 'changes' | 'metadata'>,
    unknown
  > = {
    more,
    pathId,
    prevHash,
    seq,
    serialId,
    stationId,
    stepId,
    stepName,
    timestamp,
    toStepId,
    userId,
  };
  const head = `${JSON.stringify(first).slice(0, -1)}${member('changes', changes)},${JSON.stringify(middle).slice(1, -1)}`;
  return `${head}${member('metadata', metadata)},${JSON.stringify(last).slice(1)}`;
}

/** Hashes an entry, and gives the JSON that is stored and sent. */
export function seal(entry: Unsealed): { hash: string; json: string } {
  const canonical = canonicalEntry(entry);
  const digest = sha256(canonical);
  return { hash: digest, json: `${canonical.slice(0, -1)},"hash":"${digest}"}` };
}

/** An entry that came from elsewhere as it is stored, or undefined if it does not match its hash. */
export function sealedText(entry: AuditEntry): string | undefined {
  // As a rule its keys are still in the order in which they were sealed.
  const json = JSON.stringify(entry);
  const ending = `,"hash":"${entry.hash}"}`;
  if (json.endsWith(ending) && sha256(`${json.slice(0, -ending.length)}}`) === entry.hash) return json;
  return hashOf(entry) === entry.hash
    ? `${canonicalJson({ ...entry, hash: undefined }).slice(0, -1)}${ending}`
    : undefined;
}
