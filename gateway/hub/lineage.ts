// Which stored entries make up one epoch's chain. An entry stands under the epoch in which it first arrived, so the
// chain of a restored gateway runs through stretches of earlier epochs, and leaves their other entries aside.
import type { Link } from '../../domain/audit/check.js';
import type { ChainRow } from './chains.js';
import type { Sql } from './database.js';

const CHAINS_REMEMBERED = 16;

export interface Stretch {
  epoch: string;
  fromSeq: number;
  toSeq: number;
}

interface Place {
  epoch: string;
  seq: number;
}

async function walkBack(sql: Sql, { gateway_id: id, epoch, stored_seq, stored_hash }: ChainRow): Promise<Stretch[]> {
  const own = 'FROM hub_entries AS e WHERE gateway_id = ?';
  const placeOf = async (seq: number, hash: string | null): Promise<Place | undefined> =>
    (await sql.all<Place>(`SELECT epoch, seq ${own} AND seq = ? AND hash = ?`, id, seq, hash))[0];
  const lastBefore = async (seq: number, epochs: string[]): Promise<Place | undefined> => {
    const text = `SELECT epoch, seq ${own} AND seq < ? AND epoch IN (?, ?) ORDER BY seq DESC LIMIT 1`;
    return (await sql.all<Place>(text, id, seq, ...epochs))[0];
  };
  const stretches: Stretch[] = [];
  for (let end = await placeOf(stored_seq, stored_hash); end; ) {
    const [start] = await sql.all<{ seq: number }>(
      `SELECT seq ${own} AND epoch = ? AND seq <= ? AND NOT EXISTS
        (SELECT 1 FROM hub_entries WHERE gateway_id = e.gateway_id AND seq = e.seq - 1 AND epoch = e.epoch)
        ORDER BY seq DESC LIMIT 1`,
      ...[id, end.epoch, end.seq],
    );
    const fromSeq: number = start?.seq ?? end.seq;
    stretches.unshift({ epoch: end.epoch, fromSeq, toSeq: end.seq });
    const text = `SELECT entry ${own} AND seq = ? AND epoch = ?`;
    const [first] = await sql.all<{ entry: string }>(text, id, fromSeq, end.epoch);
    const { prevHash } = JSON.parse(first?.entry ?? '{}') as Link;
    // Where entries went missing, the chain goes on behind the gap.
    end = (await placeOf(fromSeq - 1, prevHash)) ?? (await lastBefore(fromSeq - 1, [end.epoch, epoch]));
  }
  return stretches;
}

export class Lineages {
  readonly #sql: Sql;
  /** By the chain's end. A walk reads the index of all its entries, and a reader comes back for every page. */
  readonly #known = new Map<string, Stretch[]>();

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  /** Oldest first, or undefined if there is no such chain. `epoch` may be `current`. */
  async stretchesOf(gatewayId: string, epoch: string): Promise<Stretch[] | undefined> {
    const rows = await this.#sql.all<ChainRow & { current: string }>(
      `SELECT hub_chains.*, hub_gateways.epoch AS current FROM hub_chains JOIN hub_gateways ON id = gateway_id
        WHERE id = ?`,
      gatewayId,
    );
    const row = rows.find((one) => one.epoch === (epoch === 'current' ? one.current : epoch));
    if (!row) return undefined;
    if (rows.length === 1) return [{ epoch: row.epoch, fromSeq: row.first_seq, toSeq: row.stored_seq }];
    const key = `${gatewayId} ${row.epoch} ${row.stored_hash}`;
    const stretches = this.#known.get(key) ?? (await walkBack(this.#sql, row));
    if (this.#known.size >= CHAINS_REMEMBERED) this.#known.clear();
    this.#known.set(key, stretches);
    return stretches;
  }
}
