// How was this part made?
import { z } from 'zod';
import type { AuditEntry } from '../../domain/audit/entry.js';
import { object } from '../../domain/fields.js';
import { isWholeHistory, storyOf, storySchema } from '../../domain/tracking/as-built.js';
import { type Cert, certSchema, type Hold, holdSchema, noteSchema } from '../../domain/tracking/catalogue.js';
import { holdAsFor, ownHolds, stoodOver } from '../../domain/tracking/holds.js';
import { jobSchema } from '../../domain/tracking/job.js';
import { pathSchema } from '../../domain/tracking/path.js';
import {
  attachmentSchema,
  attachmentsOf,
  componentSchema,
  overrideSchema,
  type Part,
  serialViewSchema,
} from '../../domain/tracking/serial.js';
import { jobOf, viewOf } from '../../domain/tracking/view.js';
import type { Store } from '../store/store.js';
import { historyOf } from './audit.js';
import { query } from './command.js';
import { id } from './inputs.js';
import { stepStatusesOf, stepStatusesSchema } from './serial-queries.js';
import { aSerial } from './serials.js';

export const recordSchema = z.object({
  serial: serialViewSchema,
  job: jobSchema,
  path: pathSchema,
  steps: stepStatusesSchema,
  ...storySchema.shape,
  certificates: z.array(attachmentSchema.extend({ cert: certSchema })),
  holds: z.array(holdSchema.omit({ serialIds: true, releases: true })),
  overrides: z.array(overrideSchema),
  notes: z.array(noteSchema),
  components: z.array(
    componentSchema.extend({ record: z.unknown().optional().describe('For one with a serial: its own record') }),
  ),
  historyComplete: z.boolean().describe('False if some of its entries were pruned, or were made on another gateway'),
});
export type AsBuilt = z.output<typeof recordSchema>;

/** What the record takes from the part as it stands, and not from its history. */
export function standingOf(
  part: Part,
): Pick<AsBuilt, 'serial' | 'job' | 'path' | 'steps' | 'certificates' | 'overrides'> {
  const { serial, path, facts } = part;
  return {
    serial: viewOf(part),
    job: jobOf(part),
    path,
    steps: stepStatusesOf(part),
    certificates: attachmentsOf(serial).map((attached) => ({ ...attached, cert: facts.cert(attached.certId) as Cert })),
    overrides: [...(serial.overrides ?? [])],
  };
}

/** The holds that a part is under, and those that `history` says that it was, of its own or of those that `stood`. */
export function holdsIn(part: Part, history: readonly AuditEntry[], stood: readonly Hold[] = []): AsBuilt['holds'] {
  const heldUnder = history.flatMap(({ action, metadata }) =>
    action === 'serial_held' || action === 'serial_released' ? String(metadata?.holdId) : [],
  );
  const others = [...stood.filter((hold) => stoodOver(hold, part, history)), ...(ownHolds(part) ?? [])];
  const holdIds = new Set([...heldUnder, ...others.map((hold) => hold.id)]);
  return [...holdIds].flatMap((holdId) => holdAsFor(part.facts.hold(holdId), part) ?? []);
}

export async function recordOf(store: Store, id: string): Promise<AsBuilt> {
  const part = store.partOf(store.serials.get(id).serial);
  const history = await historyOf(store, id);
  const components: AsBuilt['components'] = [];
  for (const component of part.serial.components ?? []) {
    const isHere = component.serial !== undefined && store.serials.exists(component.serial);
    components.push({ ...component, record: isHere ? await recordOf(store, component.serial as string) : undefined });
  }
  return {
    ...standingOf(part),
    ...storyOf(history, store.facts),
    holds: holdsIn(part, history, store.holds.onceStanding()),
    notes: store.notes.about(id),
    components,
    historyComplete: isWholeHistory(history),
  };
}

export const recordQueries = {
  'serial.record': query({
    route: 'GET /api/serials/:id/record',
    onTheFloor: true,
    summary: 'The as-built record, down to every component',
    ...aSerial,
    input: object({ id }),
    output: recordSchema,
    run: ({ id }, { store }) => recordOf(store, id),
  }),
};
