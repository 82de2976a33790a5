// Which parts did this touch, in the whole plant? Containment misses nothing: in doubt, a part is listed.
import type { z } from 'zod';
import { optionalText } from '../../../domain/fields.js';
import { notFound, Refusal } from '../../../domain/refusal.js';
import { nameKey } from '../../../domain/tracking/path.js';
import type { Part } from '../../../domain/tracking/serial.js';
import { refuse } from '../../base/refused.js';
import { paging } from '../../commands/inputs.js';
import { partRow } from '../../commands/serial-queries.js';
import { checkedFilter, ENDS_ANY_WORK, ENDS_ITS_STEP, type Touch, touchOf, traceFilter } from '../../commands/trace.js';
import type { Sql, Value } from '../database.js';
import { keyOf } from '../rows.js';
import { TAGS } from './indexes.js';
import { lastLeg } from './legs.js';
import { type Located, Locator, partsNamed, type Sighted } from './locator.js';
import { entriesNumbered, Incomplete, Mirror } from './mirror.js';
import type { PlantTrace, TracedPart } from './shapes.js';

const PARTS_AT_ONCE = 200;
/** Work that began longer ago than this is not taken to be still open at the start of a period. */
const LONGEST_WORK_MS = 7 * 86_400_000;

export const plantTraceFilter = traceFilter.extend({ gatewayId: optionalText(), ...paging });
type Filter = z.output<typeof plantTraceFilter>;

type Touched = Sighted & { how: Touch[] };

interface Search {
  touched: Touched[];
  known: boolean;
  /** Whether a part that was found by an id means the same by it. Inside `Mirror.read`. */
  isMeant?(part: Part, how: Touch[]): boolean;
}

async function tagged(sql: Sql, tags: (string | null)[], touch: Touch): Promise<Touched[]> {
  const text = `SELECT DISTINCT gateway_id AS "gatewayId", id AS "serialId" FROM hub_tags WHERE tag ${sql.inTexts} ORDER BY 1, 2`;
  return (await sql.all<Sighted>(text, JSON.stringify(tags))).map((one) => ({ ...one, how: [touch] }));
}

async function ofLot(sql: Sql, lot: string): Promise<Search> {
  const certIds = new Set((await tagged(sql, [TAGS.certOfLot(lot)], 'certificate')).map(({ serialId }) => serialId));
  const touched = [
    ...(await tagged(sql, [...certIds].map(TAGS.cert), 'certificate')),
    ...(await tagged(sql, [TAGS.lot(lot)], 'lot')),
  ];
  const isMeant = ({ serial, facts }: Part, how: Touch[]): boolean => {
    const named = how.includes('certificate') ? (serial.certs ?? []).filter(({ certId }) => certIds.has(certId)) : [];
    return named.length === 0 || named.some(({ certId }) => nameKey(facts.cert(certId)?.lot ?? lot) === nameKey(lot));
  };
  return { touched, isMeant, known: certIds.size + touched.length > 0 };
}

async function ofCert(sql: Sql, certId: string): Promise<Search> {
  const touched = await tagged(sql, [TAGS.cert(certId)], 'certificate');
  const made = await sql.all("SELECT 1 FROM hub_changes WHERE kind = 'certs' AND id = ? LIMIT 1", keyOf(certId));
  return { touched, known: touched.length + made.length > 0 };
}

async function atStation(sql: Sql, { stationId, gatewayId, from, to }: Filter): Promise<Search> {
  const since = from && new Date(Date.parse(from) - LONGEST_WORK_MS).toISOString();
  const where = (tests: [string, Value | undefined][]): [string, ...Value[]] => {
    const given = tests.filter(([, value]) => value !== undefined);
    return [given.map(([test]) => test).join(' AND '), ...given.map(([, value]) => value as Value)];
  };
  const station: [string, Value | undefined][] = [
    ['station_id = ?', keyOf(stationId)],
    ['gateway_id = ?', gatewayId],
  ];
  const [test, ...values] = where([...station, ['time >= ?', since], ['time <= ?', to]]);
  const rows = await sql.all<{ n: number; gateway_id: string }>(
    `SELECT n, gateway_id FROM hub_entries WHERE ${test} ORDER BY n`,
    ...values,
  );
  const touched = new Map<string, Touched>();
  for (let at = 0; at < rows.length; at += 2000) {
    const some = rows.slice(at, at + 2000);
    const entries = await entriesNumbered(
      sql,
      some.map(({ n }) => n),
    );
    for (const { n, gateway_id } of some) {
      const entry = entries.get(n);
      const serialId = keyOf(entry?.serialId);
      const touch = entry && touchOf(entry, true);
      if (!entry || serialId === null || !touch) continue;
      const key = `${gateway_id} ${serialId}`;
      const isEarlier = from !== undefined && entry.timestamp < from;
      if (isEarlier && [...ENDS_ANY_WORK, ...ENDS_ITS_STEP].includes(entry.action)) touched.delete(key);
      if (isEarlier && entry.action !== 'step_started') continue;
      const listed = entry.metadata?.serialIds;
      for (const id of Array.isArray(listed) ? listed.flatMap((one) => keyOf(one) ?? []) : [serialId]) {
        const how = new Set([...(touched.get(`${gateway_id} ${id}`)?.how ?? []), touch]);
        touched.set(`${gateway_id} ${id}`, { gatewayId: gateway_id, serialId: id, how: [...how] });
      }
    }
  }
  const [ever, ...named] = where(station);
  const known =
    rows.length > 0 || (await sql.all(`SELECT 1 FROM hub_entries WHERE ${ever} LIMIT 1`, ...named)).length > 0;
  return { touched: [...touched.values()], known };
}

/** Each part once, where it is now, and then the assemblies above them, level by level. */
class Tracing {
  isComplete = true;
  readonly #locator: Locator;
  readonly #seen = new Set<string>();
  readonly #above: Touched[] = [];

  constructor(readonly sql: Sql) {
    this.#locator = new Locator(sql);
  }

  async *from({ touched, isMeant }: Pick<Search, 'touched' | 'isMeant'>): AsyncGenerator<TracedPart> {
    for (let level = touched; level.length > 0; level = this.#above.splice(0)) {
      for (let at = 0; at < level.length; at += PARTS_AT_ONCE) {
        const some = level.slice(at, at + PARTS_AT_ONCE);
        for (const [place, located] of (await this.#locator.locate(some)).entries())
          yield* await this.#rowOf(located, some[place] as Touched, isMeant);
        this.#locator.forgetSerials();
      }
    }
  }

  async *named(serialIds: readonly string[]): AsyncGenerator<TracedPart> {
    for (let at = 0; at < serialIds.length; at += PARTS_AT_ONCE) {
      for (const located of await partsNamed(this.sql, this.#locator, serialIds.slice(at, at + PARTS_AT_ONCE)))
        yield* await this.#rowOf(located, { how: [] });
      this.#locator.forgetSerials();
    }
    yield* this.from({ touched: this.#above.splice(0) });
  }

  async #rowOf(located: Located, { how }: Pick<Touched, 'how'>, isMeant?: Search['isMeant']): Promise<TracedPart[]> {
    const { part, key, gatewayId, journey, parcel } = located;
    if (this.#seen.has(key)) return [];
    // A scan that was refused may have named no part at all.
    if (!part && how.some((touch) => touch !== 'refused')) this.isComplete = false;
    const row = await Mirror.read(() => part && isMeant?.(part, how) !== false && partRow(part)).catch((error) => {
      if (!(error instanceof Incomplete)) throw error;
      this.isComplete = false;
    });
    if (!part || !row) return [];
    this.#seen.add(key);
    const { parentId, status } = part.serial;
    const sender = journey?.findLast(({ sender_had_it }) => sender_had_it)?.from_id;
    if (parentId !== undefined)
      this.#above.push({ gatewayId: (parcel && sender) ?? gatewayId, serialId: parentId, how: ['component'] });
    return [{ ...row, status, how, gatewayId, inTransit: journey && lastLeg(journey).is_open ? true : undefined }];
  }
}

async function searchFor(sql: Sql, filter: Filter): Promise<Search> {
  const { lot, certId, shipment } = filter;
  if (lot !== undefined) return ofLot(sql, lot);
  if (certId !== undefined) return ofCert(sql, certId);
  if (shipment === undefined) return atStation(sql, filter);
  const touched = await tagged(sql, [TAGS.shipment(shipment)], 'shipment');
  return { touched, known: touched.length > 0 };
}

/** The parts that a recall is about, those under later holds of the same scope too. */
export async function* partsReached(
  sql: Sql,
  scope: { lot?: string; certId?: string; recalledIds?: string[] },
): AsyncGenerator<TracedPart> {
  const { lot, certId, recalledIds } = scope;
  const tracing = new Tracing(sql);
  yield* recalledIds ? tracing.named(recalledIds) : tracing.from(await searchFor(sql, { lot, certId }));
}

export async function plantTrace(sql: Sql, filter: Filter): Promise<PlantTrace> {
  const { certId, stationId, gatewayId, status, offset = 0, limit = Number.POSITIVE_INFINITY } = checkedFilter(filter);
  const search = await searchFor(sql, filter);
  if (!search.known && certId !== undefined) refuse(notFound('Certificate', certId));
  if (!search.known && stationId !== undefined)
    refuse(new Refusal('UNKNOWN_STATION', `Station not found: ${stationId}`, 404));
  const tracing = new Tracing(sql);
  const serials: TracedPart[] = [];
  let passed = 0;
  for await (const row of limit > 0 ? tracing.from(search) : []) {
    const isElsewhere = stationId === undefined && row.gatewayId !== (gatewayId ?? row.gatewayId);
    if (row.status !== (status ?? row.status) || isElsewhere || passed++ < offset) continue;
    if (serials.push(row) === limit) break;
  }
  const broken = await sql.all(
    `SELECT 1 FROM hub_chains GROUP BY gateway_id
      HAVING count(problem) > 0 OR (? = 1 AND min(CASE WHEN first_seq > 0 THEN first_seq END) > 1) LIMIT 1`,
    stationId === undefined ? 0 : 1,
  );
  return { known: search.known, historyComplete: tracing.isComplete && broken.length === 0, serials };
}
