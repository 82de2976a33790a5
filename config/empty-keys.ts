// In YAML, `result: #Judge` is a key with no value. Taken as absent, it would let every part pass.
import type { z } from 'zod';
import { keysAt } from './explain.js';

/** Sections in which no default is looser than a setting. */
const HARMLESS_SECTIONS = new Set(['gateway', 'topicRoot', 'log', 'backup', 'prune', 'planning', 'serials', 'shifts']);
/** A device whose every line is commented out is no device, and says yes to nothing. */
const DEVICES = new Set(['scanner', 'plc', 'modbus', 'opcua', 's7', 'ethernetIp', 'barcodes']);
/** Addresses, wiring, timing and what only the plan reads. Any key that is not listed counts as a rule. */
const HARMLESS_IF_EMPTY = new Set([
  ...['host', 'port', 'maxConnections', 'trustedNetwork', 'hostNames', 'clientId', 'mqttVersion', 'maxInFlight'],
  ...['baudRate', 'dataBits', 'parity', 'stopBits', 'rtscts', 'settleMs', 'reopenAfterSilenceMs', 'ack', 'pass'],
  ...['timeoutMs', 'pollMs', 'heartbeatMs', 'debounceMs', 'keepaliveSeconds', 'reconnectMaxMs', 'resendMs', 'window'],
  ...['changeoverSeconds', 'changeovers', 'downtime', 'stripAsterisks', 'upperCase', 'ignore'],
]);
/** Their keys are the user's own words, which may be any of the above. */
const MAPPINGS = new Set(['fields', 'measurements', 'results', 'types', 'states', 'nodes', 'tags', 'reply']);

export const NO_VALUE = 'has no value. Give it one, or take the line out. A value that starts with # needs quotes';

/** Whether a key with no value may count as absent. */
export function mayBeEmpty(schema: z.ZodType, path: readonly PropertyKey[]): boolean {
  const keys = path.map(String);
  const key = keys.at(-1) as string;
  if (HARMLESS_SECTIONS.has(keys[0] as string)) return true;
  if (keys.length === 1) return keysAt(schema, path).length > 0 || !keysAt(schema, []).includes(key);
  if (keys.some((other) => MAPPINGS.has(other))) return false;
  return (keys.length === 3 && DEVICES.has(key)) || HARMLESS_IF_EMPTY.has(key);
}
