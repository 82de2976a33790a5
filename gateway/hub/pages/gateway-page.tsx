import type { VNode } from 'preact';
import type { AuditEntry } from '../../../domain/audit/entry.js';
import { number, timestamp } from '../../pages/format.js';
import { href } from '../../pages/location.js';
import { detailOf, wordingOf } from '../../pages/parts/entries.js';
import { PartLink } from '../../pages/parts/status.js';
import { Badge, Card, Empty, Facts, Loaded, Notice, Page } from '../../pages/ui/layout.js';
import { type Column, PagedTable, paging, Table } from '../../pages/ui/table.js';
import type { GatewayView } from '../queries.js';
import { OFTEN, route, useHub } from './api.js';
import { awaited, ChainState, knownTime, Online } from './gateways.js';
import { ReassignButton } from './reassign.js';

const NEW_EPOCH = 'To accept its log as it is, stop it, back it up and restore that backup.';
const ADVICE: Record<string, string> = {
  altered: 'Run floorgate verify on the gateway. If that fails, restore a backup that passes it.',
  forked: `Check that no second gateway runs on a copy of its data. ${NEW_EPOCH}`,
  cut: NEW_EPOCH,
  missing: 'The hub goes on behind them. Records and traces lack what they said.',
};

/** The hub stores any entry that fits the chain, whatever its fields. */
function Happening(entry: Partial<AuditEntry>): VNode {
  const action = String(entry.action) as AuditEntry['action'];
  const [wording, tone] = wordingOf(action);
  return (
    <>
      <Badge tone={tone}>{wording}</Badge>{' '}
      {detailOf({ ...entry, action, metadata: entry.metadata ?? {} } as AuditEntry)}
    </>
  );
}

const ENTRY_COLUMNS: Column<AuditEntry>[] = [
  ['Entry', ({ seq }) => number(seq), 'tight'],
  ['Time', (entry) => timestamp(knownTime(entry.timestamp)), 'tight'],
  ['What', (entry) => <Happening {...entry} />],
  ['Part', ({ serialId }) => typeof serialId === 'string' && <PartLink id={serialId} />],
];

function Standing({ gateway }: { gateway: GatewayView }): VNode {
  const { problem, epochs, sessionLost } = gateway;
  return (
    <>
      {problem && (
        <Notice tone="bad">
          {problem.message}. {ADVICE[problem.kind]}
        </Notice>
      )}
      <Card>
        <Facts
          facts={{
            State: <Online {...gateway} />,
            Chain: <ChainState {...gateway} />,
            Stored: number(gateway.storedSeq),
            Awaited: number(awaited(gateway)),
            Version: gateway.version,
            'Broker session last lost': sessionLost && `at entry ${number(sessionLost.seq)}`,
          }}
        />
      </Card>
      {epochs.length > 1 && (
        <Card title="Epochs">
          <Table
            rows={epochs}
            columns={[
              ['Epoch', ({ epoch }) => (epoch === gateway.epoch ? `${epoch} (current)` : epoch)],
              ['First heard', ({ firstSeenAt }) => timestamp(firstSeenAt), 'tight'],
              ['Last entry', ({ storedSeq }) => number(storedSeq), 'number'],
              ['Chain', (epoch) => <ChainState {...epoch} />, 'end'],
            ]}
          />
        </Card>
      )}
    </>
  );
}

export function GatewayPage({ id }: { id: string }): VNode {
  const answer = useHub<GatewayView>(route(['gateways', id]), OFTEN);
  const entries = useHub<AuditEntry[]>(route(['audit'], { gatewayId: id, ...paging() }), OFTEN);
  const isDead = answer.data?.online === false || answer.error?.status === 404;
  return (
    <Page title={`Gateway ${id}`} back={href([''])} actions={isDead && <ReassignButton from={id} />}>
      <Loaded answer={answer}>
        {(gateway) => (
          <>
            <Standing gateway={gateway} />
            <Card title="Entries">
              <PagedTable answer={entries} columns={ENTRY_COLUMNS} empty={<Empty icon="info" title="None yet" />} />
            </Card>
          </>
        )}
      </Loaded>
    </Page>
  );
}
