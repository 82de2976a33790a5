import type { VNode } from 'preact';
import { counted, number, timestamp } from '../../pages/format.js';
import { href } from '../../pages/location.js';
import { joined } from '../../pages/parts/paper.js';
import { PartStatus } from '../../pages/parts/status.js';
import { Badge, Card, Empty, Facts, Loaded, Notice, Page } from '../../pages/ui/layout.js';
import { type Column, PagedTable, paging, Table } from '../../pages/ui/table.js';
import type { RecallWithParts, TracedPart } from '../plant/shapes.js';
import { OFTEN, route, useHub } from './api.js';
import { GatewayLink, Online } from './gateways.js';
import { PLANT_PART_COLUMNS, someOf } from './parts.js';
import { ReleaseButton, subjectWords, UnknownLot } from './recall-dialogs.js';
import { confirmedWords, RecallStatus } from './recalls-page.js';

const LISTED_GATEWAYS = 100;

function Unconfirmed({ status, gateways }: RecallWithParts): VNode | null {
  const waiting = gateways.filter(({ confirmed }) => !confirmed);
  if (waiting.length === 0) return null;
  return (
    <Card title="Not confirmed yet">
      {status === 'open' ? (
        <Notice tone="bad">
          {counted(waiting.length, 'gateway')} may still pass these parts. Stop them by hand there. The hub keeps
          trying.
        </Notice>
      ) : (
        <Notice tone="info">
          {counted(waiting.length, 'gateway')} may still hold these parts. The hub keeps trying.
        </Notice>
      )}
      <Table
        rows={waiting.slice(0, LISTED_GATEWAYS)}
        columns={[
          ['Gateway', ({ id }) => <GatewayLink id={id} />],
          ['Why', ({ why }) => why],
          ['State', (gateway) => <Online {...gateway} />, 'end'],
        ]}
      />
      {waiting.length > LISTED_GATEWAYS && <p>And {number(waiting.length - LISTED_GATEWAYS)} more.</p>}
    </Card>
  );
}

/** A part at a gateway that has not confirmed stands out, since it is the one to stop by hand. */
function partColumns({ status, gateways }: RecallWithParts): Column<TracedPart>[] {
  const unaware = new Set(gateways.filter(({ confirmed }) => status === 'open' && !confirmed).map(({ id }) => id));
  const standing = (part: TracedPart): VNode =>
    unaware.has(part.gatewayId) && !part.onHold && !part.inTransit && part.status !== 'scrapped' ? (
      <Badge tone="bad">Not stopped yet</Badge>
    ) : (
      <PartStatus {...part} />
    );
  return [...PLANT_PART_COLUMNS.slice(0, -1), ['Status', standing, 'end']];
}

const Detail = ({ recall }: { recall: RecallWithParts }): VNode => (
  <>
    {recall.status === 'open' && recall.partCount === 0 && <UnknownLot lot={recall.lot} />}
    {recall.status === 'open' && recall.partCount < new Set(recall.serialIds).size && (
      <Notice tone="warn">The hub has never heard of some of these serials. Check the spelling.</Notice>
    )}
    <Card>
      <Facts
        facts={{
          Status: <RecallStatus {...recall} />,
          'Gateways that have confirmed': confirmedWords(recall),
          Made: joined(timestamp(recall.createdAt), recall.createdBy),
          Reason: recall.reason,
          Serials: recall.serialIds && someOf(recall.serialIds),
          Released: recall.releasedAt && joined(timestamp(recall.releasedAt), recall.releasedBy, recall.releaseReason),
        }}
      />
    </Card>
    <Unconfirmed {...recall} />
    <Card title="Parts reached" aside={counted(recall.partCount, 'part')}>
      <PagedTable
        answer={{ data: recall.parts }}
        columns={partColumns(recall)}
        empty={<Empty icon="part" title="No gateway has reported such a part" />}
      />
    </Card>
  </>
);

export function RecallPage({ id }: { id: string }): VNode {
  const answer = useHub<RecallWithParts>(route(['recalls', id], paging()), OFTEN);
  const { data } = answer;
  return (
    <Page
      title={data ? `Recall of ${subjectWords(data)}` : 'Recall'}
      back={href(['recalls'])}
      actions={data && <ReleaseButton recall={data} />}
    >
      <Loaded answer={answer}>{(recall) => <Detail recall={recall} />}</Loaded>
    </Page>
  );
}
