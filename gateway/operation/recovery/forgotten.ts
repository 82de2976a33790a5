// The holds, revocations and scraps among entries that a database will not have.
import type { AuditEntry } from '../../../domain/audit/entry.js';
import type { Source } from './source.js';

export interface Forgotten {
  kind: 'hold' | 'revocation' | 'scrap';
  seq: number;
  at: string;
  userId: string;
  reason?: string;
  holdId?: string;
  /** What a standing hold covers, or the revoked certificate. */
  lot?: string;
  jobId?: string;
  certId?: string;
  serialIds: string[];
}

const SHOWN_PARTS = 20;

type Open = Omit<Forgotten, 'serialIds'> & { parts: Set<string>; standing?: boolean };

function take(found: Map<string, Open>, entry: AuditEntry): void {
  const { action, seq, timestamp: at, userId, serialId, jobId, certId } = entry;
  const { holdId, reason, lot } = (entry.metadata ?? {}) as Record<string, string | undefined>;
  const about = { seq, at, userId, reason };
  const hold = found.get(`hold ${holdId}`);
  if (action === 'cert_revoked') found.set(`${seq}`, { kind: 'revocation', ...about, certId, parts: new Set() });
  if (action === 'serial_scrapped' && serialId)
    found.set(`${seq}`, { kind: 'scrap', ...about, parts: new Set([serialId]) });
  if (action === 'hold_created') {
    found.set(`hold ${holdId}`, {
      kind: 'hold',
      ...about,
      holdId,
      lot,
      jobId,
      certId,
      parts: new Set(),
      standing: true,
    });
  }
  if (action === 'serial_held' && serialId) {
    if (hold) hold.parts.add(serialId);
    else found.set(`hold ${holdId}`, { kind: 'hold', ...about, holdId, parts: new Set([serialId]) });
  }
  if (action === 'serial_released' && serialId) hold?.parts.delete(serialId);
  if (action === 'hold_released') found.delete(`hold ${holdId}`);
}

/** Each source from its own place on. Holds that were released again are left out. */
export async function forgottenIn(places: readonly { source: Source; afterSeq: number }[]): Promise<Forgotten[]> {
  const found = new Map<string, Open>();
  const seen = new Set<string>();
  for (const { source, afterSeq } of places) {
    for await (const entries of source.after(afterSeq)) {
      for (const entry of entries) {
        if (!/held|hold|released|revoked|scrapped/.test(entry.action) || seen.has(entry.hash)) continue;
        seen.add(entry.hash);
        take(found, entry);
      }
    }
  }
  return [...found.values()]
    .filter(({ kind, standing, parts }) => kind !== 'hold' || standing || parts.size > 0)
    .map(({ parts, standing, ...rest }) => ({ ...rest, serialIds: [...parts] }));
}

/** The last entry that two sources share, as far as that can be told. */
export async function lastShared(one: Source, other: Source): Promise<number> {
  let low = Math.max(one.start.seq, other.start.seq);
  let high = Math.min(one.headSeq, other.headSeq);
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    const [a, b] = [await one.hashAt(middle), await other.hashAt(middle)];
    if (a === undefined || b === undefined || a === b) low = middle;
    else high = middle - 1;
  }
  return Math.min(low, high);
}

export function describeForgotten({ kind, at, userId, reason, lot, jobId, certId, serialIds }: Forgotten): string {
  const more = serialIds.length > SHOWN_PARTS ? ` and ${serialIds.length - SHOWN_PARTS} more parts` : '';
  const parts = serialIds.slice(0, SHOWN_PARTS).join(', ') + more;
  const subject = [lot && `lot ${lot}`, jobId && `job ${jobId}`, certId && `certificate ${certId}`, parts];
  const line = `${kind} of ${subject.filter(Boolean).join(', ')}, at ${at} by ${userId}${reason ? `: ${reason}` : ''}`;
  return line.replace(/\p{Cc}/gu, ' ');
}
