import { href } from '../../pages/location.js';
import { PART_COLUMNS } from '../../pages/parts/status.js';
import type { Column } from '../../pages/ui/table.js';
import type { TracedPart } from '../plant/shapes.js';
import { GatewayLink } from './gateways.js';

const NAMED_PARTS = 30;

export const someOf = (serialIds: string[]): string =>
  serialIds.slice(0, NAMED_PARTS).join(', ') +
  (serialIds.length > NAMED_PARTS ? ` and ${serialIds.length - NAMED_PARTS} more` : '');

/** A gateway's columns, with a link that tells namesakes apart, and where each part is. */
export const PLANT_PART_COLUMNS: Column<TracedPart>[] = [
  [
    'Part',
    ({ id, gatewayId }) => (
      <a class="serial" href={href(['parts', id], { gatewayId })}>
        {id}
      </a>
    ),
  ],
  [
    'Gateway',
    ({ gatewayId, inTransit }) => (
      <>
        <GatewayLink id={gatewayId} />
        {inTransit && <small>on its way there</small>}
      </>
    ),
  ],
  ...PART_COLUMNS.slice(1),
];
