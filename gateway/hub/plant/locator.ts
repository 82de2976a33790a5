// Where a part is now, and how it stands there. It lasts for one request.
import type { Hold } from '../../../domain/tracking/catalogue.js';
import { type HoldTerms, type Parcel, partInside } from '../../../domain/tracking/parcel.js';
import type { Part } from '../../../domain/tracking/serial.js';
import { birthOf } from '../../../domain/tracking/travel.js';
import type { Sql } from '../database.js';
import { groupedBy } from '../rows.js';
import { followersOf } from './followers.js';
import { type Journey, Journeys, lastLeg, parcelById } from './legs.js';
import { Incomplete, Mirror } from './mirror.js';
import { openHolds, THE_HUB } from './standing-holds.js';

/** A part as one gateway has named it. */
export interface Sighted {
  gatewayId: string;
  serialId: string;
}

export interface Located {
  /** Who has it, or is to get it. */
  gatewayId: string;
  /** The same for every sighting of one part. */
  key: string;
  journey?: Journey;
  /** Absent where the hub lacks its entries. Use its facts inside `Mirror.read`. */
  part?: Part;
  /** Where its state is taken from, if that gateway's log does not show its arrival. */
  parcel?: Parcel;
}

export class Locator {
  readonly #sql: Sql;
  readonly #mirrors = new Map<string, Mirror>();
  #recalls: Hold[] | undefined;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  mirror(gatewayId: string): Mirror {
    const mirror = this.#mirrors.get(gatewayId) ?? new Mirror(this.#sql, gatewayId);
    this.#mirrors.set(gatewayId, mirror);
    return mirror;
  }

  forgetSerials(): void {
    for (const mirror of this.#mirrors.values()) mirror.forgetSerials();
  }

  /** One for each, in their order. */
  async locate(sighted: readonly Sighted[]): Promise<Located[]> {
    const journeys = await Journeys.of(
      this.#sql,
      sighted.map(({ serialId }) => serialId),
    );
    return this.follow(sighted.map((one) => ({ ...one, journey: journeys.knownTo(one.gatewayId, one.serialId) })));
  }

  /** As `locate`, where it is known which part each is. */
  async follow(parts: readonly (Sighted & { journey?: Journey })[]): Promise<Located[]> {
    const places = parts.map((one) => ({
      ...one,
      gatewayId: one.journey ? lastLeg(one.journey).to_id : one.gatewayId,
    }));
    for (const [gatewayId, some] of groupedBy(places, (one) => one.gatewayId))
      await this.mirror(gatewayId).loadSerials(some.map(({ serialId }) => serialId));
    const located: Located[] = [];
    for (const { gatewayId, serialId, journey } of places) {
      const key = `${journey?.[0].birth ?? gatewayId} ${serialId}`;
      const last = journey && lastLeg(journey);
      const part = await Mirror.read(() => this.mirror(gatewayId).facts.part(serialId)).catch((error) => {
        if (!(error instanceof Incomplete)) throw error;
        return undefined;
      });
      const hasArrived =
        part && birthOf(part.serial, gatewayId) === last?.birth && (part.serial.travel?.leg ?? 0) >= last.leg;
      const state = !last || hasArrived ? { part } : await this.#onTheWay(serialId, last.parcel_id);
      located.push({ gatewayId, key, journey, ...state });
    }
    return located;
  }

  /** With the holds that await it. */
  async #onTheWay(serialId: string, parcelId: string): Promise<Pick<Located, 'part' | 'parcel'>> {
    const parcel = await parcelById(this.#sql, parcelId);
    this.#recalls ??= (await openHolds(this.#sql, THE_HUB)).map(({ doc }) => ({
      ...(JSON.parse(doc) as HoldTerms),
      serialIds: [],
    }));
    const followers = await followersOf(this.#sql, parcel);
    const parts = parcel.parts.map((part) => {
      const news = followers
        .filter((one) => one.serialId === part.id)
        .map(({ hold: { id, kind, reason } }) => ({ id, kind, reason }));
      return news.length > 0 ? { ...part, holds: [...(part.holds ?? []), ...news] } : part;
    }) as Parcel['parts'];
    const holds = [...parcel.holds, ...followers.map(({ hold }) => hold)];
    return { parcel, part: partInside({ ...parcel, parts, holds }, serialId, this.#recalls) };
  }
}

/** Each part that has this id, those that have travelled first. */
export async function partsNamed(sql: Sql, locator: Locator, serialIds: readonly string[]): Promise<Located[]> {
  const ids = JSON.stringify(serialIds);
  const seen = await sql.all<Sighted>(
    `SELECT gateway_id AS "gatewayId", serial_id AS "serialId" FROM hub_sightings WHERE serial_id ${sql.inTexts}
      UNION SELECT gateway_id, id FROM hub_changes WHERE kind = 'serials' AND id ${sql.inTexts} ORDER BY 2, 1`,
    ...[ids, ids],
  );
  const journeys = await Journeys.of(sql, serialIds);
  const travelled = serialIds.flatMap((serialId) =>
    journeys.all(serialId).map((journey) => ({ serialId, gatewayId: journey[0].from_id, journey })),
  );
  const local = seen.filter(({ gatewayId, serialId }) => !journeys.knownTo(gatewayId, serialId));
  const located = await locator.follow([...travelled, ...local]);
  // A gateway may only have refused a scan of it, or been told that another has it.
  return located.filter(
    ({ journey, part }) => journey || (part && !journeys.born(part.serial.id, birthOf(part.serial))),
  );
}
