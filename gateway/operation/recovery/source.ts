import type { ChainHead } from '../../../domain/audit/chain.js';
import type { AuditEntry } from '../../../domain/audit/entry.js';

/** Somewhere that a gateway's entries are kept. Nothing that it gives is believed until it fits the chain. */
export interface Source {
  /** For messages. */
  readonly name: string;
  readonly epoch: string | undefined;
  /** The entry before its first. */
  readonly start: ChainHead;
  /** How far it should go. */
  readonly headSeq: number;
  /** Undefined if it lacks that entry, or cannot read it. */
  hashAt(seq: number): Promise<string | undefined>;
  /** Oldest first, leaving out those that it lacks or cannot read. */
  after(seq: number): AsyncIterable<AuditEntry[]>;
  /** A place beyond a gap at `seq` from which it holds the whole state. */
  startBeyond(seq: number): Promise<ChainHead | undefined>;
  /** The configuration as it was last audited. */
  configuration(): Promise<string | undefined>;
}

/** Whether two sources hold the same history, as far as both go. Undefined if there is no telling. */
export async function agree(one: Source, other: Source): Promise<boolean | undefined> {
  const seq = Math.min(one.headSeq, other.headSeq);
  const [a, b] = seq > 0 ? [await one.hashAt(seq), await other.hashAt(seq)] : [];
  if (a !== undefined && b !== undefined) return a === b;
  return (one.epoch !== undefined && one.epoch === other.epoch) || undefined;
}

export const configurationIn = (entry: AuditEntry | undefined): string | undefined => {
  const change = entry?.changes?.find(({ of }) => of === 'configurations');
  return (change?.put ?? change?.set)?.text as string | undefined;
};
