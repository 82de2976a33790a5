// What recovery asks a hub.
import type { AuditEntry } from '../../../domain/audit/entry.js';

/** Sends a GET, and rejects unless the answer is a success. */
export type AskHub = (path: string) => Promise<Response>;

export type HubEntry = AuditEntry & { gatewayId?: string; epoch?: string };

export interface HubEpoch {
  epoch: string;
  storedSeq: number;
  storedHash?: string;
  problem?: { message: string };
}
export interface HubGateway extends HubEpoch {
  id: string;
  online: boolean;
  /** Oldest first. */
  epochs: HubEpoch[];
}

export async function gatewaysAt(ask: AskHub): Promise<HubGateway[]> {
  const gateways: unknown = await (await ask('/api/gateways')).json().catch(() => undefined);
  if (!Array.isArray(gateways)) throw new Error('What answers there is not a hub: it has no list of gateways');
  return gateways as HubGateway[];
}

/** The hub ends each entry with its epoch. Text that only looks like that cannot end a list that parses. */
function wholeEntries(text: string): { entries: HubEntry[]; rest: string } {
  const epochAt = text.lastIndexOf(',"epoch":"');
  const end = epochAt < 0 ? 0 : text.indexOf('}', epochAt) + 1;
  try {
    // The first character is the list's bracket, or the comma after an earlier entry.
    if (end > 0) return { entries: JSON.parse(`[${text.slice(1, end)}]`) as HubEntry[], rest: text.slice(end) };
  } catch {}
  return { entries: [], rest: text };
}

/** As they arrive, since a page of large entries would not fit in memory. */
export async function* searchHub(ask: AskHub, filter: Record<string, string | number>): AsyncIterable<HubEntry[]> {
  const query = new URLSearchParams(Object.entries(filter).map(([key, value]): [string, string] => [key, `${value}`]));
  const { body } = await ask(`/api/audit?${query}`);
  const decoder = new TextDecoder();
  let text = '';
  try {
    for await (const bytes of body ?? []) {
      const { entries, rest } = wholeEntries(text + decoder.decode(bytes, { stream: true }));
      text = rest;
      if (entries.length > 0) yield entries;
    }
  } catch {
    // What is left of the text tells.
  }
  if (!/^\[?\]$/.test(text.trim())) throw new Error("The hub's answer broke off. Run the command again to go on");
}
