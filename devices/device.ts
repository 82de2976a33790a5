import type { StationInput } from '../domain/stations/event.js';
import type { Verdict } from '../domain/stations/verdict.js';
import type { Batch } from './message.js';

export interface DeviceHealth {
  kind: string;
  /** The path, or host and port. */
  address: string;
  connected: boolean;
  error?: string;
  lastDataAt?: string;
}

type LogLine = (fields: object, message: string) => void;

/** What the gateway hands to a station's devices. */
export interface StationLink {
  /** Resolves after the commit, in the order of the calls. Never rejects: a failure is a `STORAGE_FAILED` verdict. */
  submit(input: StationInput): Promise<Verdict>;
  /** The same for a message that holds any number of events. */
  submitBatch(batch: Batch): Promise<Verdict[]>;
  /** Call when a device's `health` has changed in a way worth publishing. */
  healthChanged(): void;
  log: Record<'debug' | 'info' | 'warn' | 'error', LogLine>;
}

export interface Device {
  readonly health: DeviceHealth;
  close(): Promise<void>;
}
