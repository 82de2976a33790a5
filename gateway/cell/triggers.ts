// The latest values of a PLC that has a trigger. They commit with the event that they make, and outlast a restart.
import type { StationConfig } from '../../config/station.js';
import { type Latest, type Sample, type Step, takeSample } from '../../devices/plc/trigger.js';
import type { Store } from '../store/store.js';

/** Inside a transaction. */
export function triggered({ meta }: Store, station: StationConfig | undefined, sample: Sample): Omit<Step, 'latest'> {
  // A reload may have taken the trigger away since the message was read.
  if (station?.plc?.trigger === undefined) return { inputs: [] };
  const key = `trigger:${station.id}`;
  const stored = meta.text(key);
  const step = takeSample(stored ? (JSON.parse(stored) as Latest) : undefined, sample, station.plc);
  const latest = JSON.stringify(step.latest);
  // A repeat then costs no write to the card.
  if (latest !== stored) meta.set(key, latest);
  return step;
}
