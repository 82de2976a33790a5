// The package's main export: a gateway started from code, and the types of what it says.
import { asWritten, loadConfig, parseConfig } from '../config/load.js';
import type { ConfigInput } from '../config/schema.js';
import type { Verdict } from '../domain/stations/verdict.js';
import type { Clock } from './base/clock.js';
import { dispatch } from './commands/dispatch.js';
import { jsonText } from './commands/json.js';
import type { CommandInput, CommandName, CommandOutput } from './commands/table.js';
import { runGateway } from './gateway.js';

export { ConfigError } from '../config/error.js';
export type { Config, ConfigInput } from '../config/schema.js';
export { hashOf } from '../domain/audit/chain.js';
export type { CloudEvent } from '../domain/audit/cloud-event.js';
export type { AuditAction, AuditEntry } from '../domain/audit/entry.js';
export type { RefusalCode } from '../domain/refusal.js';
export type { StationEvent } from '../domain/stations/event.js';
export type { MachineState } from '../domain/stations/machine-state.js';
export { VERDICT_NUMBERS, type Verdict, type VerdictCode } from '../domain/stations/verdict.js';
export type { Bom } from '../domain/tracking/bom.js';
export type { Carrier, Cert, Hold, Note, Template, User } from '../domain/tracking/catalogue.js';
export type { Job, Progress } from '../domain/tracking/job.js';
export type { Path, Step } from '../domain/tracking/path.js';
export type { Attachment, Override, SerialView as Serial } from '../domain/tracking/serial.js';
export { Refused } from './base/refused.js';
export { VERSION } from './base/version.js';
export type { StationState, Status } from './cell/board.js';
export type { Clock, CommandInput, CommandName, CommandOutput };

export interface Gateway {
  httpUrl: string;
  mqttUrl: string;
  /** Runs any command or query, after the commit. Rejects with `Refused`. */
  call<Name extends CommandName>(name: Name, input: CommandInput<Name>): Promise<CommandOutput<Name>>;
  /** Returns the way to stop listening. */
  onVerdict(listener: (verdict: Verdict) => void): () => void;
  close(): Promise<void>;
}

/** Starts a gateway from a configuration, or from the path of a configuration file. */
export async function startGateway(
  config: ConfigInput | string = {},
  options: { clock?: Clock } = {},
): Promise<Gateway> {
  const checked = typeof config === 'string' ? await loadConfig(config) : parseConfig(config);
  const { httpUrl, mqttUrl, services, close } = await runGateway(checked, {
    clock: options.clock,
    written: asWritten(checked),
  });
  return {
    httpUrl,
    mqttUrl,
    close,
    // Through JSON both ways, so that a caller gets what a remote one gets, and shares no object with the store.
    async call(name, input) {
      const request = { name, input: JSON.parse(JSON.stringify(input ?? {})), caller: { via: 'code' as const } };
      return JSON.parse(await jsonText(await dispatch(services, { ...request, lane: services })));
    },
    onVerdict: (listener) =>
      services.board.listen(({ kind, payload }) => {
        // In a task of its own, so that a listener that throws cannot cost a station its verdict.
        if (kind === 'verdict') queueMicrotask(() => listener(JSON.parse(payload) as Verdict));
      }),
  };
}
