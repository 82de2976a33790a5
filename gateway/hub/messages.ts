// Reads what gateways publish. Anyone can publish, so nothing here is taken on trust.
import { altered, type Flaw, isLink, type Link } from '../../domain/audit/check.js';
import { sourceOf } from '../../domain/audit/cloud-event.js';
import { type Status, statusSchema } from '../cell/board.js';
import { isIntact } from './entry-text.js';

/** A gateway's id, or an epoch. */
export const isName = (value: unknown): value is string =>
  typeof value === 'string' && /^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$/.test(value);

/** What the hub learnt about one epoch of one gateway. */
export interface Parcel {
  epoch: string;
  /** They match their hashes. */
  entries: Link[];
  flaws: Flaw[];
  /** The gateway has nothing between what is stored and this entry. */
  resumeAt?: number;
}

export interface Presence {
  online: boolean;
  epoch: string;
  headSeq: number;
  backlog?: number;
  version?: string;
  /** The entry that records the last time that the broker lost what it kept for the gateway. */
  sessionLost?: Status['sessionLost'];
  unsettled?: true;
}

export function objectIn(payload: Buffer): Record<string, unknown> {
  try {
    return Object(JSON.parse(payload.toString())) as Record<string, unknown>;
  } catch {
    return {};
  }
}

export function parcelOf(epoch: string, links: Link[]): Parcel {
  const parcel: Parcel = { epoch, entries: [], flaws: [] };
  for (const link of links) {
    if (isIntact(link)) parcel.entries.push(link);
    else parcel.flaws.push(altered(link.seq));
  }
  return parcel;
}

export function readEntry(gatewayId: string, { source, data }: Record<string, unknown>): Parcel | undefined {
  const start = sourceOf(gatewayId, '');
  const epoch = typeof source === 'string' && source.startsWith(start) ? source.slice(start.length) : undefined;
  return isName(epoch) && isLink(data) ? parcelOf(epoch, [data]) : undefined;
}

export function readStatus(payload: Buffer): Presence | undefined {
  const { online, epoch, headSeq, backlog, version, sessionLost, unsettled } = objectIn(payload);
  if (typeof online !== 'boolean' || !isName(epoch) || !Number.isSafeInteger(headSeq)) return undefined;
  return {
    online,
    epoch,
    headSeq: headSeq as number,
    backlog: typeof backlog === 'number' ? backlog : undefined,
    version: typeof version === 'string' ? version.slice(0, 64) : undefined,
    sessionLost: statusSchema.shape.sessionLost.safeParse(sessionLost).data,
    unsettled: unsettled === true || undefined,
  };
}
