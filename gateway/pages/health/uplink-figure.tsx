import type { VNode } from 'preact';
import type { Output } from '../api/client.js';
import { dayAndTime, number } from '../format.js';
import { Figure } from '../ui/layout.js';

export function UplinkFigure({ uplink }: Output<'health.get'>): VNode {
  if (!uplink.configured)
    return (
      <Figure label="Uplink" value="Off">
        The audit trail stays here
      </Figure>
    );
  const state = uplink.stuck ? 'Stuck' : uplink.connected ? 'Online' : 'Offline';
  return (
    <Figure label="Uplink" value={state} tone={state === 'Online' ? undefined : 'warn'}>
      Backlog: {number(uplink.backlog)}
      {uplink.sessionLost && ` · Session lost ${dayAndTime(uplink.sessionLost.at)}`}
    </Figure>
  );
}
