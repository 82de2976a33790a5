// Why a job is late, in the floor's words.
import type { Cause, LateJob } from '../scheduling/lateness.js';
import { type Floor, secondsOf } from './floor.js';
import type { Model } from './model.js';
import type { WhyLate } from './plan.js';

const WORDS: Record<Cause, [WhyLate['cause'], string]> = {
  machine: ['station', 'Waits for'],
  resource: ['resource', 'Waits for'],
  setup: ['changeover', 'Waits for changeovers at'],
  batch: ['batch', 'Waits for the rest of its batch at'],
  job: ['component', 'Waits for components from'],
  window: ['window', 'Is held back to keep a time window'],
  break: ['break', 'Stands still off shift, in breaks or in outages'],
  delay: ['wait', 'Rests, or is at steps that no station here does'],
  release: ['wait', 'Rests, or is at steps that no station here does'],
  idle: ['wait', 'Waits for its turn'],
  work: ['work', 'Never waits: its own work takes too long'],
};

export function inWords(floor: Floor, model: Model, { cause, name: reference, time }: LateJob): WhyLate {
  const place = reference as number;
  let name: string | undefined;
  if (cause === 'resource') name = model.resources.names[place];
  else if (cause === 'job') name = model.jobs[place]?.job.name;
  else name = floor.stations[model.stationOf[place] as number]?.id;
  const [kind, words] = WORDS[cause];
  return { cause: kind, name, seconds: secondsOf(time), message: name === undefined ? words : `${words} ${name}` };
}
