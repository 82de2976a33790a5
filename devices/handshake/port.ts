// All that the handshake asks of a protocol.
import type { HandshakeConfig, PolledKind } from '../../config/handshake.js';

/** The PLC answered, and said no. The connection is still good. */
export class PlcRefusal extends Error {}

/** Stands in for a value that the PLC does not vouch for. */
export class Doubt {
  readonly reason: string;

  constructor(reason: string) {
    this.reason = reason;
  }
}

export type Scalar = number | string | boolean;
export type Reading = Scalar | Scalar[] | Doubt;

/** What the PLC asks. */
export interface Asked {
  request: number;
  type: Reading;
  result: Reading;
  serial: string | Doubt;
  measurements: Record<string, Reading>;
  /** Why the serial's bytes are no text, if they are not. */
  garbled?: string;
  /** Set where the values are registers: their bytes, in hexadecimal. */
  registers?: string;
}

export interface Values extends Asked {
  echo: number;
  code: number;
  ok: number;
  /** These three are absent where the PLC has no such value. */
  state?: Reading;
  heartbeat?: Reading;
  gatewayHeartbeat?: number;
}

/** The values of one write may land in any order. */
export type Written =
  { code: number; ok: number } | { echo: number } | { echo: 0; code: 0; ok: 0 } | { gatewayHeartbeat: number };

/** Each call has a deadline. A call that fails without a `PlcRefusal` has cost the connection. */
export interface Port {
  /** A port that cannot read all at one moment reads the request number last. */
  read(): Promise<Values>;
  /** These two are for a protocol on which each value costs time. */
  readAsked?(): Promise<Asked>;
  readRequestNumber?(): Promise<number>;
  write(values: Written): Promise<void>;
  /** For a person: where each value is, and what will go wrong once the gateway writes. */
  describe?(): Promise<{ places: Record<string, string>; problems: string[] }>;
  close(): Promise<void>;
}

export interface PolledPlc {
  kind: PolledKind;
  address: string;
  config: HandshakeConfig;
  open(): Port;
}

/** Rounded to the digits that the PLC held: 12.1, not 12.100000381469727. NaN and infinity are kept, as text. */
export const measured = (value: number, digits: number): number | string =>
  Number.isFinite(value) ? Number(value.toPrecision(digits)) : String(value);

export const FLOAT32_DIGITS = 7;
