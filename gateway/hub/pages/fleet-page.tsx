import type { VNode } from 'preact';
import { counted, dayAndTime, number } from '../../pages/format.js';
import { href, place } from '../../pages/location.js';
import { useShared } from '../../pages/shared.js';
import { Filter } from '../../pages/ui/filters.js';
import { Button, Card, Empty, Figure, Loaded, Notice, Page } from '../../pages/ui/layout.js';
import { PagedTable, pageOf } from '../../pages/ui/table.js';
import type { Handover, Recall } from '../plant/shapes.js';
import type { GatewayView } from '../queries.js';
import { health, OFTEN, useGateways, useHub } from './api.js';
import { awaited, ChainState, GatewayLink, knownTime, Online } from './gateways.js';
import { isStuck } from './handovers-page.js';

const urgency = ({ chainOk, online }: GatewayView): number => (chainOk ? 0 : 2) + (online ? 0 : 1);

function Totals({ gateways }: { gateways: GatewayView[] }): VNode {
  const offline = gateways.filter(({ online }) => !online).length;
  const broken = gateways.filter(({ chainOk }) => !chainOk).length;
  return (
    <div class="figures">
      <Figure label="Online" value={number(gateways.length - offline)} />
      <Figure label="Offline" value={number(offline)} tone={offline > 0 ? 'warn' : undefined} />
      <Figure label="Broken chains" value={number(broken)} tone={broken > 0 ? 'bad' : undefined} />
      <Figure label="Entries awaited" value={number(gateways.reduce((sum, one) => sum + awaited(one), 0))} />
    </div>
  );
}

function Alarms(): VNode {
  const stuck = useHub<Handover[]>('api/handovers', OFTEN).data?.filter(isStuck).length ?? 0;
  const open = useHub<Recall[]>('api/recalls?status=open', OFTEN).data ?? [];
  const unconfirmed = open.filter(({ complete }) => !complete).length;
  return (
    <>
      {unconfirmed > 0 && (
        <Notice tone="bad">
          {counted(unconfirmed, 'recall')} not confirmed by every gateway
          <Button href={href(['recalls'])}>Show recalls</Button>
        </Notice>
      )}
      {stuck > 0 && (
        <Notice tone="warn">
          {counted(stuck, 'part')} stuck between gateways
          <Button href={href(['handovers'])}>Show parts</Button>
        </Notice>
      )}
    </>
  );
}

function GatewayTable({ gateways }: { gateways: GatewayView[] }): VNode {
  const name = place.value.params.name?.toLowerCase() ?? '';
  const shown = gateways.filter(({ id }) => id.toLowerCase().includes(name)).sort((a, b) => urgency(b) - urgency(a));
  return (
    <Card>
      <div class="filters">
        <Filter name="name" label="Gateway" />
      </div>
      <PagedTable
        answer={{ data: pageOf(shown) }}
        columns={[
          ['Gateway', ({ id }) => <GatewayLink id={id} />],
          ['State', (row) => <Online {...row} />],
          ['Chain', (row) => <ChainState {...row} />],
          ['Last entry', ({ lastEntryAt }) => dayAndTime(knownTime(lastEntryAt)), 'tight'],
          ['Version', ({ version }) => version, 'wide'],
          ['Stored', ({ storedSeq }) => number(storedSeq), 'number'],
          ['Awaited', (row) => number(awaited(row)), 'number'],
        ]}
        empty={<Empty icon="floor" title="No gateway has such a name" />}
      />
    </Card>
  );
}

export function FleetPage(): VNode {
  const { hubs = 1, held = 0 } = useShared(health)?.leases ?? {};
  const about = hubs > 1 && `${hubs} hubs share the work. This one collects from ${counted(held, 'gateway')}.`;
  return (
    <Page title="Fleet" about={about}>
      <Alarms />
      <Loaded answer={useGateways(OFTEN)}>
        {(gateways) =>
          gateways.length === 0 ? (
            <Empty icon="floor" title="No gateway has been heard yet">
              Set each gateway's uplink.url to this hub's broker, and it appears here.
            </Empty>
          ) : (
            <>
              <Totals gateways={gateways} />
              <GatewayTable gateways={gateways} />
            </>
          )
        }
      </Loaded>
    </Page>
  );
}
