// The latest values of a PLC that has a trigger. They commit with the event that they make, and outlast a restart.
import type { StationConfig } from '../../config/station.js';
import type { Heard } from '../../devices/message.js';
import { type Latest, type Sample, takeSample } from '../../devices/plc/trigger.js';
import type { Store } from '../store/store.js';

/** Inside a transaction. */
export function triggered(
  { meta }: Store,
  station: StationConfig | undefined,
  sample: Sample,
): { inputs: Heard[]; state?: Heard } {
  // A reload may have taken the trigger away since the message was read.
  if (station?.plc?.trigger === undefined) return { inputs: [] };
  const key = `trigger:${station.id}`;
  const stored = meta.text(key);
  const known = stored ? (JSON.parse(stored) as Latest) : undefined;
  const step = takeSample(known, sample, station.plc);
  const latest = JSON.stringify(step.latest);
  // A repeat then costs no write to the card.
  if (latest !== stored) meta.set(key, latest);
  const isFirstHeard = known?.trigger === undefined || known.trigger.unread === true;
  const firing = (at: number): Heard['firing'] => ({ key: `${step.latest.trigger?.level} ${at}`, isFirstHeard });
  return { state: step.state, inputs: step.inputs.map((input, at) => ({ ...input, firing: firing(at) })) };
}
