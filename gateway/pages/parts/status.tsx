import type { VNode } from 'preact';
import { words } from '../format.js';
import { href } from '../location.js';
import { Badge } from '../ui/layout.js';
import type { Column } from '../ui/table.js';

interface Standing {
  status: string;
  onHold?: boolean;
  forceCompleted?: boolean;
  withdrawn?: object | boolean;
  handedTo?: string;
}

export function PartStatus({ status, onHold, forceCompleted, handedTo, withdrawn }: Standing): VNode {
  if (withdrawn) return <Badge>Withdrawn</Badge>;
  if (status === 'scrapped') return <Badge tone="bad">Scrapped</Badge>;
  if (handedTo) return <Badge>{onHold ? `Left for ${handedTo}, on hold` : `Left for ${handedTo}`}</Badge>;
  if (onHold) return <Badge tone="warn">{status === 'completed' ? 'Completed, on hold' : 'On hold'}</Badge>;
  if (forceCompleted) return <Badge tone="warn">Force-completed</Badge>;
  return <Badge tone={status === 'completed' ? 'good' : 'info'}>{words(status)}</Badge>;
}

export const PartLink = ({ id }: { id: string }): VNode => (
  <a class="serial" href={href(['parts', id])}>
    {id}
  </a>
);

type Row = Standing & {
  id: string;
  jobId: string;
  jobName: string;
  currentStepName: string;
  currentStepIndex: number;
  location?: string;
  parentId?: string;
  shippedAt?: string;
  shipment?: string;
};

function whereIs({ location, parentId, shippedAt, shipment }: Row): string | undefined {
  if (parentId !== undefined) return `In ${parentId}`;
  if (shippedAt === undefined) return location;
  return shipment === undefined ? 'Shipped' : `Shipped with ${shipment}`;
}

const isMoving = ({ status }: Row): boolean => status !== 'completed' && status !== 'scrapped';

export const PART_COLUMNS: Column<Row>[] = [
  ['Serial', ({ id }) => <PartLink id={id} />],
  ['Job', ({ jobName }) => jobName],
  ['At step', (row) => isMoving(row) && row.currentStepName],
  ['Location', whereIs, 'wide'],
  ['Status', (row) => <PartStatus {...row} />, 'end'],
];
