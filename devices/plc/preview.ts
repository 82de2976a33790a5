// How a station would read a device's messages. Nothing is stored or judged.
import type { PlcConfig } from '../../config/plc.js';
import type { StationInput } from '../../domain/stations/event.js';
import type { Message } from '../message.js';
import { type Latest, takeSample } from './trigger.js';

/** Gives the inputs that each message makes. It remembers a trigger's values from one call to the next. */
export function previewer(plc: PlcConfig | undefined): (message: Message | undefined) => StationInput[] {
  let latest: Latest | undefined;
  return (message) => {
    if (message?.kind !== 'batch') return message ? [message] : [];
    return message.items.flatMap((item) => {
      if (item.kind !== 'sample') return item;
      const step = plc && takeSample(latest, item, plc);
      latest = step?.latest;
      return [step?.state ?? [], step?.inputs ?? []].flat();
    });
  };
}

export function describeInput(input: StationInput | undefined): string {
  if (!input) return 'ignored';
  if (input.kind === 'unreadable') return `${input.code}: ${input.problem}`;
  if (input.kind === 'event') return `event ${JSON.stringify(input.event)}`;
  if (input.kind === 'serial') return `serial ${input.serial}${input.label ? ` ${JSON.stringify(input.label)}` : ''}`;
  const { kind, ...value } = input;
  return `${kind} ${Object.values(value)
    .filter((part) => typeof part === 'string')
    .join()}`;
}

export const describeMessage = (message: Message | undefined, inputs: StationInput[]): string =>
  message && inputs.length === 0 ? 'no event' : inputs.map(describeInput).join('; ') || describeInput(undefined);
