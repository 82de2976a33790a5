import type { VNode } from 'preact';
import { dayAndTime, number } from '../../pages/format.js';
import { href, place } from '../../pages/location.js';
import { Filter } from '../../pages/ui/filters.js';
import { Badge, Card, Empty, Page } from '../../pages/ui/layout.js';
import { type Column, PagedTable, paging } from '../../pages/ui/table.js';
import type { Recall } from '../plant/shapes.js';
import { OFTEN, route, useHub } from './api.js';
import { RecallButton, subjectWords } from './recall-dialogs.js';

export function RecallStatus({ status, complete }: Recall): VNode {
  if (status === 'open')
    return complete ? <Badge tone="warn">In force</Badge> : <Badge tone="bad">Not everywhere yet</Badge>;
  return complete ? <Badge>Released</Badge> : <Badge tone="info">Being released</Badge>;
}

export const confirmedWords = ({ gateways }: Recall): string =>
  `${number(gateways.filter(({ confirmed }) => confirmed).length)} of ${number(gateways.length)}`;

const COLUMNS: Column<Recall>[] = [
  ['Recall of', (recall) => <a href={href(['recalls', recall.id])}>{subjectWords(recall)}</a>],
  ['Reason', ({ reason }) => reason],
  ['Made', ({ createdAt }) => dayAndTime(createdAt), 'tight'],
  ['By', ({ createdBy }) => createdBy, 'wide'],
  ['Confirmed', confirmedWords, 'number'],
  ['Status', (recall) => <RecallStatus {...recall} />, 'end'],
];

export function RecallsPage(): VNode {
  const answer = useHub<Recall[]>(route(['recalls'], { status: place.value.params.status, ...paging() }), OFTEN);
  return (
    <Page title="Recalls" actions={<RecallButton>Start a recall</RecallButton>}>
      <Card>
        <div class="filters">
          <Filter
            name="status"
            label="Status"
            options={[
              ['', 'All'],
              ['open', 'Open'],
              ['released', 'Released'],
            ]}
          />
        </div>
        <PagedTable
          answer={answer}
          columns={COLUMNS}
          empty={
            <Empty icon="quality" title="No recalls">
              A recall holds a lot, a certificate's parts or certain parts on every gateway.
            </Empty>
          }
        />
      </Card>
    </Page>
  );
}
