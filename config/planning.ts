import { z } from 'zod';
import { MAX_SAMPLES } from '../domain/planning/plan.js';
import { nameKey } from '../domain/tracking/path.js';
import { cronSchema } from './cron.js';

export const MAX_TIME_LIMIT_SECONDS = 300;
export const MAX_OUTAGE_MINUTES = 365 * 1440;

const instant = z.iso.datetime({ offset: true, error: 'must be a time with its offset, such as 2026-01-31T14:30:00Z' });

const downtime = z
  .strictObject({ from: instant, to: instant, reason: z.string().max(200).optional() })
  .refine(({ from, to }) => !(Date.parse(from) >= Date.parse(to)), { path: ['to'], error: 'must be after from' });

const resources = z
  .array(
    z.strictObject({
      name: z.string().trim().min(1).max(200),
      capacity: z.int().min(0).max(10_000).default(1),
      /** A batch takes it once, as one person runs a whole oven. */
      perBatch: z.boolean().optional(),
      breaks: z.array(downtime).max(100).optional(),
    }),
  )
  .max(200)
  .superRefine((all, context) => {
    all.forEach(({ name }, position) => {
      if (all.findIndex((other) => nameKey(other.name) === nameKey(name)) === position) return;
      context.addIssue({ code: 'custom', path: [position, 'name'], message: `repeats the resource ${name}` });
    });
  });

export const planningSchema = z.strictObject({
  /** Without it, nothing is planned until someone asks. */
  cron: cronSchema.optional(),
  replanOnOutage: z.boolean().default(true),
  timeLimitSeconds: z.number().min(0).max(MAX_TIME_LIMIT_SECONDS).default(5),
  /** For reading the floor, the first schedule and the replays. A planner that overruns it as well is ended. */
  graceSeconds: z.number().min(0).max(3600).default(120),
  memoryMb: z.int().min(64).max(16_384).default(384),
  maxOperations: z.int().min(1).max(90_000).default(30_000),
  dispatchLength: z.int().min(1).max(100).default(10),
  /** How much longer a station that is down is taken to stay down. */
  outageMinutes: z.number().positive().max(MAX_OUTAGE_MINUTES).default(60),
  minSamples: z.int().min(1).max(MAX_SAMPLES).default(5),
  defaultStepSeconds: z.number().positive().max(86_400).default(300),
  /** People and fixtures that steps name in `uses`. */
  resources: resources.optional(),
});
export type PlanningConfig = z.output<typeof planningSchema>;

const tool = z.union([z.string().trim().min(1).max(200), z.number().transform(String)], { error: 'must be a tool' });
const changeoverSeconds = z
  .number()
  .min(0)
  .max(7 * 86_400);

const changeovers = z
  .array(z.strictObject({ from: tool, to: tool, seconds: changeoverSeconds }))
  .max(2000)
  .superRefine((all, context) => {
    const seen = new Set<string>();
    all.forEach(({ from, to }, position) => {
      const key = JSON.stringify([nameKey(from), nameKey(to)]);
      if (seen.has(key)) {
        context.addIssue({ code: 'custom', path: [position], message: `repeats the changeover from ${from} to ${to}` });
      }
      seen.add(key);
    });
  });

/** What the plan needs to know of a station. */
export const stationPlanning = {
  /** Between two different tools that `changeovers` does not list. */
  changeoverSeconds: changeoverSeconds.optional(),
  changeovers: changeovers.optional(),
  /** So many parts whose steps have the same tool can be worked together, as in an oven. */
  batchCapacity: z.int().min(1).max(10_000).optional(),
  /** Outages that are known ahead, such as maintenance. */
  downtime: z.array(downtime).max(100).optional(),
};
