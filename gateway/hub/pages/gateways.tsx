// A gateway, as every page shows it.
import type { VNode } from 'preact';
import { href } from '../../pages/location.js';
import { Badge } from '../../pages/ui/layout.js';
import type { GatewayView } from '../queries.js';

export const GatewayLink = ({ id }: { id: string }): VNode => (
  <a class="serial" href={href(['gateways', id])}>
    {id}
  </a>
);

export const Online = ({ online }: { online: boolean }): VNode => (
  <Badge tone={online ? 'good' : 'warn'}>{online ? 'Online' : 'Offline'}</Badge>
);

export const ChainState = ({ problem }: Pick<GatewayView, 'problem'>): VNode =>
  problem ? <Badge tone="bad">Broken: {problem.kind}</Badge> : <Badge tone="good">Whole</Badge>;

/** The entries that the gateway had at its last status, and the hub has not. */
export const awaited = ({ headSeq = 0, storedSeq }: GatewayView): number => Math.max(0, headSeq - storedSeq);

/** An entry's time is whatever its sender wrote. */
export const knownTime = (time: string | undefined): string | undefined =>
  time && !Number.isNaN(Date.parse(time)) ? time : undefined;
