// What a station's screen needs to guide the work on one part.
import { z } from 'zod';
import { object, optionalText } from '../../domain/fields.js';
import { Refusal } from '../../domain/refusal.js';
import { pastStep, stepFor } from '../../domain/stations/workplace.js';
import { stillNeeded } from '../../domain/tracking/fitness/route-rules.js';
import { holdsOn } from '../../domain/tracking/holds.js';
import { nameKey, type Step } from '../../domain/tracking/path.js';
import type { Part } from '../../domain/tracking/serial.js';
import { limitSchema } from '../../domain/tracking/step-rules.js';
import { jobOf } from '../../domain/tracking/view.js';
import type { Station } from '../cell/station.js';
import { query } from './command.js';
import { id } from './inputs.js';
import { stationsAsked } from './reports/period.js';

const workSchema = z.object({
  serial: z.string(),
  jobName: z.string(),
  stepId: z.string(),
  stepName: z.string(),
  revision: z.int(),
  open: z
    .boolean()
    .describe('The step is still to do, and the part is not held. It does not say that the part may be worked'),
  started: z.boolean(),
  instructions: z.object({ text: z.string().optional(), files: z.array(z.string()) }),
  limits: z.array(limitSchema),
  components: z.array(
    z.object({
      partNumber: z.string(),
      by: z.enum(['serial', 'lot']),
      quantity: z.int(),
      stillNeeded: z.int(),
      loadedLot: z.string().optional(),
    }),
  ),
});

function openStep({ workplace }: Station, part: Part | undefined): Step | undefined {
  if (part?.serial.status !== 'in_progress' || part.serial.currentStepIndex < 0) return undefined;
  if (part.serial.handedTo !== undefined || holdsOn(part)) return undefined;
  const step = stepFor(workplace, part);
  return step instanceof Refusal ? undefined : step;
}

function describe(station: Station, part: Part, step: Step, open: boolean): z.output<typeof workSchema> {
  const { serial, path } = part;
  const { text, files = [] } =
    typeof step.instructions === 'string' ? { text: step.instructions } : (step.instructions ?? {});
  const loaded = (partNumber: string): string | undefined =>
    station.activity.lots?.find((lot) => nameKey(lot.partNumber) === nameKey(partNumber))?.lot;
  return {
    serial: serial.id,
    jobName: jobOf(part).name,
    stepId: step.id,
    stepName: step.name,
    revision: path.revision,
    open,
    started: serial.work?.stationId === station.id,
    instructions: { text, files },
    limits: step.limits ?? [],
    components: (step.components ?? []).map((need) => ({
      partNumber: need.partNumber,
      by: need.by ?? 'serial',
      quantity: need.quantity ?? 1,
      stillNeeded: stillNeeded(serial, step, need),
      loadedLot: need.by === 'lot' ? loaded(need.partNumber) : undefined,
    })),
  };
}

export const stationWorkQueries = {
  'station.work': query({
    route: 'GET /api/stations/:id/work',
    onTheFloor: true,
    summary: "The instructions, limits and components of a part's step at a station",
    idAlias: 'stationId',
    input: object({
      id,
      serial: optionalText().describe('If it has nothing open here: the part that was started last'),
    }),
    output: z.object({ work: workSchema.optional() }),
    run({ id, serial = '' }, context) {
      const [station] = stationsAsked(id, context) as [Station];
      const [named, started] = [serial, station.activity.serials.at(-1) ?? ''].map((one) =>
        context.store.facts.part(one),
      );
      for (const part of [named, started]) {
        const step = openStep(station, part);
        if (part && step) return { work: describe(station, part, step, true) };
      }
      const past = named && pastStep(station.workplace, named);
      return { work: past && describe(station, named, past, false) };
    },
  }),
};
