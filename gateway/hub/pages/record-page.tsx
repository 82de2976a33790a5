import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { request } from '../../pages/api/client.js';
import { timestamp } from '../../pages/format.js';
import { go, href, place } from '../../pages/location.js';
import { joined, Section } from '../../pages/parts/paper.js';
import { RecordSheet } from '../../pages/parts/record-sheet.js';
import { Button, Card, Empty, Loaded, Notice, Page } from '../../pages/ui/layout.js';
import { ScanInput } from '../../pages/ui/scan-input.js';
import type { Identified } from '../plant/label.js';
import type { PlantRecord } from '../plant/shapes.js';
import { route, useHub } from './api.js';
import { GatewayLink, knownTime } from './gateways.js';
import { RecallButton } from './recall-dialogs.js';

export function FindPartPage(): VNode {
  const [problem, setProblem] = useState<string>();
  const find = (code: string): Promise<void> =>
    request<Identified>('GET', route(['labels', 'identify'], { code })).then(
      ({ serialId, gatewayId }) => go(['parts', serialId], { gatewayId }),
      ({ message }: Error) => setProblem(message),
    );
  return (
    <Page title="Parts">
      <Card>
        <ScanInput label="Scan a label, or type a serial" button="Open" onScan={find} />
        {problem && <Notice tone="bad">{problem}</Notice>}
        <Empty icon="part" title="One record, from every gateway">
          It says how the part was made, and which gateway has it.
        </Empty>
      </Card>
    </Page>
  );
}

const Handovers = ({ handovers }: PlantRecord): VNode => (
  <Section
    title="Hand-overs"
    rows={handovers}
    columns={[
      ['From', ({ from }) => from],
      [
        'To',
        ({ to, reassigned }) => (
          <>
            {to}
            {reassigned && <small>{joined('Reassigned', reassigned.userId, reassigned.reason)}</small>}
          </>
        ),
      ],
      ['Left', ({ at }) => timestamp(knownTime(at)), 'tight'],
      ['Arrived', ({ receivedAt }) => timestamp(knownTime(receivedAt)), 'tight'],
    ]}
  />
);

function Record({ record }: { record: PlantRecord }): VNode {
  const { serial, gatewayId, inTransit, namesakes } = record;
  return (
    <>
      {namesakes.map((other) => (
        <Notice key={other} tone="warn">
          Gateway {other} has another part with this serial.
          <Button href={href(['parts', serial.id], { gatewayId: other })}>Show that one</Button>
        </Notice>
      ))}
      {inTransit && (
        <Notice tone="warn">
          Between {inTransit.from} and {inTransit.to}: {inTransit.why}
        </Notice>
      )}
      <RecordSheet
        record={record}
        facts={{ [inTransit ? 'On its way to' : 'At gateway']: <GatewayLink id={gatewayId} /> }}
      >
        <Handovers {...record} />
        <footer>
          From the entries that the hub had at {timestamp(Date.now())}. A gateway that is offline may know more. Times
          are in {Intl.DateTimeFormat().resolvedOptions().timeZone}, by each gateway's own clock.
        </footer>
      </RecordSheet>
    </>
  );
}

export function RecordPage({ id }: { id: string }): VNode {
  const answer = useHub<PlantRecord>(route(['serials', id, 'record'], { gatewayId: place.value.params.gatewayId }));
  const actions = answer.data && (
    <>
      <RecallButton subject={{ serialIds: [id] }}>Recall this part</RecallButton>
      <Button icon="print" look="primary" onClick={() => print()}>
        Print
      </Button>
    </>
  );
  return (
    <Page title={`Record of ${id}`} back={href(['parts'])} actions={actions}>
      <Loaded answer={answer}>{(record) => <Record record={record} />}</Loaded>
    </Page>
  );
}
