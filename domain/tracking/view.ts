import { holdsOn } from './holds.js';
import type { Job } from './job.js';
import { type Part, productOf, type SerialView, serialViewSchema } from './serial.js';

const SHOWN = Object.keys(serialViewSchema.shape) as (keyof SerialView & keyof Part['serial'])[];

/** A serial as the API shows it. */
export function viewOf(part: Part): SerialView {
  const { serial } = part;
  const view: Record<string, unknown> = {};
  for (const key of SHOWN) if (serial[key] !== undefined) view[key] = serial[key];
  view.forceCompleted ??= false;
  view.holds = holdsOn(part);
  view.returnsToPathId = serial.returnTo?.pathId;
  return view as SerialView;
}

/** The job as it stands for this part. */
export function jobOf(part: Part): Job {
  const { partNumber, gtin, ...job } = part.facts.job(part.serial.jobId);
  return { ...job, ...productOf(part) };
}
