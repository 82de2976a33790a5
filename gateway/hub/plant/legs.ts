// Whose each part is, from the times that it changed hands.
import type { Parcel } from '../../../domain/tracking/parcel.js';
import type { Sql } from '../database.js';
import { groupedBy } from '../rows.js';

export type Leg = {
  serial_id: string;
  birth: string;
  leg: number;
  from_id: string;
  to_id: string;
  parcel_id: string;
  left_at: string;
  received_at: string | null;
  /** 1 while it is between the two. */
  is_open: number;
  /** Null for a part inside another. */
  components: number | null;
  /** 0 where a part was reassigned before it had arrived. */
  sender_had_it: number;
  /** Who ordered it and why, as JSON. */
  reassigned: string | null;
};

/** One part's legs, in order. It has at least one. */
export type Journey = [Leg, ...Leg[]];

export const lastLeg = (journey: Journey): Leg => journey.at(-1) as Leg;

/** Those that have had the part, in the order in which they first did. */
export function gatewaysOf(journey: Journey): string[] {
  const had = journey.flatMap((leg) => [
    leg.sender_had_it ? leg.from_id : [],
    leg.received_at === null ? [] : leg.to_id,
  ]);
  return [...new Set(had.flat())];
}

/** The parts that have travelled under some ids. Different gateways may have used one id for different parts. */
export class Journeys {
  readonly #byId: Map<string, Journey[]>;

  private constructor(legs: Leg[]) {
    const journeys = [...groupedBy(legs, ({ serial_id, birth }) => `${birth} ${serial_id}`).values()] as Journey[];
    this.#byId = groupedBy(journeys, ([first]) => first.serial_id);
  }

  static async of(sql: Sql, serialIds: readonly string[]): Promise<Journeys> {
    const text = `SELECT * FROM hub_legs WHERE serial_id ${sql.inTexts} ORDER BY leg`;
    return new Journeys(await sql.all<Leg>(text, JSON.stringify(serialIds)));
  }

  all(serialId: string): Journey[] {
    return this.#byId.get(serialId) ?? [];
  }

  born(serialId: string, birth: string): Journey | undefined {
    return this.all(serialId).find(([first]) => first.birth === birth);
  }

  /** Of the part that a gateway knows by this id. */
  knownTo(gatewayId: string, serialId: string): Journey | undefined {
    return this.all(serialId).find((journey) => gatewaysOf(journey).includes(gatewayId));
  }
}

export async function parcelById(sql: Sql, id: string): Promise<Parcel> {
  const [row] = await sql.all<{ doc: string }>('SELECT doc FROM hub_parcels WHERE id = ?', id);
  return JSON.parse(row?.doc as string) as Parcel;
}
