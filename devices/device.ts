import type { StationInput } from '../domain/stations/event.js';
import type { Verdict } from '../domain/stations/verdict.js';
import type { Batch } from './message.js';

export interface DeviceHealth {
  kind: string;
  /** The path, or host and port. */
  address: string;
  connected: boolean;
  error?: string;
  /** The PLC can be read, but takes no verdict. */
  refusesWrites?: true;
  lastDataAt?: string;
  /** When a scanner last sent a scan that was cut off. */
  cutOffAt?: string;
}

type LogLine = (fields: object, message: string) => void;

/** What the gateway hands to a station's devices. */
export interface StationLink {
  /**
   * Resolves after the commit, in the order of the calls. Never rejects: a failure is a `STORAGE_FAILED` verdict.
   * A barcode that comes with a `requestNumber` is applied once, as an event with an id is.
   */
  submit(input: StationInput, requestNumber?: number): Promise<Verdict>;
  /** The same for a message that holds any number of events. */
  submitBatch(batch: Batch): Promise<Verdict[]>;
  /** Whether a part is held or scrapped now. Records nothing. */
  isStopped(serial: string): boolean;
  /** Where a device may keep files of its own. */
  dataDir: string;
  /** Call when a device's `health` has changed in a way worth publishing. */
  healthChanged(): void;
  log: Record<'debug' | 'info' | 'warn' | 'error', LogLine>;
}

export interface Device {
  readonly health: DeviceHealth;
  close(): Promise<void>;
}
