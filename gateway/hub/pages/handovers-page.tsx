import type { VNode } from 'preact';
import { counted, dayAndTime } from '../../pages/format.js';
import { place } from '../../pages/location.js';
import { PartLink } from '../../pages/parts/status.js';
import { Filter } from '../../pages/ui/filters.js';
import { Badge, Card, Empty, Page, type Tone } from '../../pages/ui/layout.js';
import { type Column, PagedTable, pageOf } from '../../pages/ui/table.js';
import type { Handover } from '../plant/shapes.js';
import { OFTEN, useHub } from './api.js';
import { GatewayLink, knownTime } from './gateways.js';
import { ReassignButton } from './reassign.js';

const STATES: Record<Handover['state'], [wording: string, tone: Tone, mayReassign?: true]> = {
  delivering: ['On its way', 'info'],
  waiting: ['Waiting', 'warn'],
  offline: ['Gateway offline', 'warn', true],
  unknown_gateway: ['No such gateway', 'bad', true],
  refused: ['Refused', 'bad', true],
  rejected: ['Rejected by the hub', 'bad'],
};

export const isStuck = ({ state }: Handover): boolean => state !== 'delivering';

const COLUMNS: Column<Handover>[] = [
  [
    'Part',
    ({ serialId, components }) => (
      <>
        <PartLink id={serialId} />
        {components > 0 && <small>with {counted(components, 'component')}</small>}
      </>
    ),
  ],
  ['From', ({ from }) => <GatewayLink id={from} />],
  ['To', ({ to }) => <GatewayLink id={to} />],
  ['Since', ({ since }) => dayAndTime(knownTime(since)), 'tight'],
  [
    'Why',
    ({ state, why }) => (
      <>
        <Badge tone={STATES[state][1]}>{STATES[state][0]}</Badge>
        <small>{why}</small>
      </>
    ),
  ],
  [
    'Action',
    ({ state, to, serialId }) => STATES[state][2] && <ReassignButton from={to} serialIds={[serialId]} />,
    'end',
  ],
];

export function HandoversPage(): VNode {
  const { data, error } = useHub<Handover[]>('api/handovers', OFTEN);
  const name = place.value.params.name?.toLowerCase() ?? '';
  const shown = data
    ?.filter(({ serialId, from, to }) => [serialId, from, to].some((text) => text.toLowerCase().includes(name)))
    // With an id, a row that moves under a finger takes its button with it.
    .map((row) => ({ ...row, id: JSON.stringify([row.serialId, row.from, row.leg, row.state === 'rejected']) }));
  return (
    <Page
      title="Parts between gateways"
      about="A part is listed from when it leaves a gateway until the next one's log shows it."
    >
      <Card>
        <div class="filters">
          <Filter name="name" label="Part or gateway" />
        </div>
        <PagedTable
          answer={{ data: shown && pageOf(shown), error }}
          columns={COLUMNS}
          empty={<Empty icon="check" title={name ? 'None has such a name' : 'Every part is at a gateway'} />}
        />
      </Card>
    </Page>
  );
}
