// One as-built record, from the logs of all the gateways that have had the part.
import type { AuditEntry } from '../../../domain/audit/entry.js';
import { notFound } from '../../../domain/refusal.js';
import { type Story, storyOf } from '../../../domain/tracking/as-built.js';
import type { Note } from '../../../domain/tracking/catalogue.js';
import { holdKey } from '../../../domain/tracking/parcel.js';
import type { Part } from '../../../domain/tracking/serial.js';
import { refuse } from '../../base/refused.js';
import { type AsBuilt, holdsIn, standingOf } from '../../commands/record.js';
import type { HubServices } from '../extension.js';
import { keyOf } from '../rows.js';
import { explained } from './handovers.js';
import { changesIn } from './indexes.js';
import { gatewaysOf, Journeys, lastLeg } from './legs.js';
import { type Located, Locator, partsNamed } from './locator.js';
import { Incomplete, Mirror } from './mirror.js';
import type { PlantRecord } from './shapes.js';

interface Told {
  mirror: Mirror;
  entry: AuditEntry;
}

/** By leg, and never by the gateways' clocks. */
function inOrder(mirrors: Mirror[], serialId: string): Told[] {
  const told = mirrors.flatMap((mirror) => {
    let leg = 0;
    return mirror.historyOf(serialId).map((entry) => {
      if (entry.action === 'serial_received') leg = Number(entry.metadata?.leg);
      return { mirror, entry, leg };
    });
  });
  return told.sort((a, b) => a.leg - b.leg);
}

function storyAcross(told: Told[]): Pick<PlantRecord, keyof Story> {
  // Each entry is numbered by its place, and names its route by that too, so that both lead back to its gateway.
  const history = told.map(({ entry }, place) => ({ ...entry, seq: place, pathId: String(place) }));
  const at = (place: number): Told => told[place] as Told;
  const story = storyOf(history, {
    path: (place, revision) => at(Number(place)).mirror.facts.path(at(Number(place)).entry.pathId ?? '', revision),
  });
  const placed = <Item extends { seq: number }>(items: Item[]): (Item & { gatewayId: string })[] =>
    items.map((item) => ({ ...item, seq: at(item.seq).entry.seq, gatewayId: at(item.seq).mirror.gatewayId }));
  return {
    attempts: placed(story.attempts),
    bypassed: placed(story.bypassed),
    waivers: placed(story.waivers),
    reworks: placed(story.reworks),
    refusedScans: placed(story.refusedScans),
  };
}

/** A hold that has travelled stands as its latest gateway has it. One that was left behind no longer holds the part. */
function holdsAcross(mirrors: Mirror[], part: Part, holder: string): AsBuilt['holds'] {
  const { id } = part.serial;
  const holds = new Map<string, AsBuilt['holds'][number]>();
  const take = (some: AsBuilt['holds']): void => {
    for (const hold of some) holds.set(holdKey(hold), hold);
  };
  for (const mirror of mirrors.filter(({ gatewayId }) => gatewayId !== holder)) {
    const then = mirror.facts.part(id);
    if (then) take(holdsIn(then, mirror.historyOf(id)).filter(({ status }) => status === 'released'));
  }
  const own = mirrors.find(({ facts }) => facts === part.facts);
  take(holdsIn(part, own?.historyOf(id) ?? []));
  return [...holds.values()];
}

async function recordFrom(hub: HubServices, locator: Locator, located: Located): Promise<PlantRecord> {
  const { gatewayId, journey } = located;
  const part = located.part as Part;
  const { id } = part.serial;
  const mirrors = (journey ? gatewaysOf(journey) : [gatewayId]).map((one) => locator.mirror(one));
  const own = await Mirror.read(() => {
    const told = inOrder(mirrors, id);
    const notes = told
      .filter(({ entry }) => entry.action === 'note_created')
      .flatMap(({ entry }) => changesIn(entry).flatMap(({ of, put }) => (of === 'notes' && put ? (put as Note) : [])));
    return {
      ...standingOf(part),
      ...storyAcross(told),
      holds: holdsAcross(mirrors, part, gatewayId),
      notes,
      historyComplete: told[0]?.entry.action === 'serial_created',
    };
  });

  const inside = (part.serial.components ?? []).flatMap(({ serial }) => serial ?? []);
  const sightedOn = located.parcel ? ((journey && gatewaysOf(journey).at(-1)) ?? gatewayId) : gatewayId;
  const found =
    inside.length > 0 ? await locator.locate(inside.map((serialId) => ({ gatewayId: sightedOn, serialId }))) : [];
  const components: AsBuilt['components'] = [];
  for (const component of part.serial.components ?? []) {
    const there = found.find((one) => one.part !== undefined && one.part.serial.id === component.serial);
    components.push({ ...component, record: there && (await recordFrom(hub, locator, there)) });
  }
  const open = journey && lastLeg(journey).is_open ? [lastLeg(journey)] : [];
  return {
    ...own,
    components,
    gatewayId,
    inTransit: (await explained(hub, open))[0],
    handovers: (journey ?? []).map((leg) => ({
      leg: leg.leg,
      from: leg.from_id,
      to: leg.to_id,
      at: leg.left_at,
      receivedAt: leg.received_at ?? undefined,
      reassigned: leg.reassigned === null ? undefined : JSON.parse(leg.reassigned),
    })),
    namesakes: [],
  };
}

/** Where several parts have the id, `gatewayId` names any gateway that has had the one that is meant. */
export async function plantRecord(hub: HubServices, serialId: string, gatewayId?: string): Promise<PlantRecord> {
  const locator = new Locator(hub.read);
  const all = keyOf(serialId) === serialId ? await partsNamed(hub.read, locator, [serialId]) : [];
  const known =
    gatewayId === undefined ? undefined : (await Journeys.of(hub.read, [serialId])).knownTo(gatewayId, serialId);
  const meant =
    gatewayId === undefined
      ? all[0]
      : (all.find(({ journey, gatewayId: holder }) =>
          journey ? journey[0].birth === known?.[0].birth : holder === gatewayId,
        ) ?? all.find((one) => one.gatewayId === gatewayId));
  if (!meant) return refuse(notFound('Serial', serialId));
  if (!meant.part) throw new Incomplete(`The hub lacks the entries that made ${serialId}`);
  const namesakes = all.filter((one) => one !== meant).map((one) => one.gatewayId);
  return { ...(await recordFrom(hub, locator, meant)), namesakes };
}
