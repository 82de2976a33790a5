// What one frame or payload comes to, before the station's memory and the store are asked.
import type { StationInput } from '../domain/stations/event.js';
import type { Sample } from './plc/trigger.js';

export type Scan = Extract<StationInput, { kind: 'serial' }>;

/** The change of a trigger that made an event. */
export interface Firing {
  /** The trigger's value, and the event's place among those that it made. */
  key: string;
  /** The station remembered nothing of the trigger, which may then have been set for a long time. */
  isFirstHeard: boolean;
}

/** `plain` is the code taken as it stands. It wins if there is such a serial. */
export type Heard = StationInput & { plain?: Scan; firing?: Firing };

/** Any number of inputs, which are taken in order and in one commit. */
export interface Batch {
  kind: 'batch';
  items: (StationInput | Sample)[];
  /** The sender made a list, and is answered with one. */
  listed: boolean;
}

export type Message = Heard | Batch;
