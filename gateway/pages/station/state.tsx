import type { VNode } from 'preact';
import type { MachineState } from '../../../domain/stations/machine-state.js';
import type { Output } from '../api/client.js';
import { words } from '../format.js';
import { Badge, type Tone } from '../ui/layout.js';
import { useWords } from '../words/language.js';

export type Station = Output<'station.get'>;

export const STATE_TONES: Record<MachineState, Tone> = { idle: 'plain', setup: 'warn', working: 'info', outage: 'bad' };

export const StateBadge = ({ state }: { state: MachineState }): VNode => (
  <Badge tone={STATE_TONES[state]}>{useWords().states[state]}</Badge>
);

export const workOf = ({ steps, location, id }: Station): string => steps?.join(', ') ?? location ?? id;

export function Devices({ devices }: Pick<Station, 'devices'>): VNode {
  const say = useWords();
  return (
    <>
      {devices.map(({ kind, address, connected, error }) => (
        <span key={kind + address} title={error ? `${address}: ${error}` : address}>
          <Badge tone={connected ? 'plain' : 'bad'}>{(connected ? say.connected : say.offline)(words(kind))}</Badge>
        </span>
      ))}
    </>
  );
}
