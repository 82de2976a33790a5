import type { VNode } from 'preact';
import { call, type Output } from '../api/client.js';
import { useQuery } from '../api/query.js';
import { counted, dayAndTime, number } from '../format.js';
import { href, place } from '../location.js';
import { useNames } from '../parts/entries.js';
import { ReleaseButton } from '../parts/release-button.js';
import { PartLink } from '../parts/status.js';
import { FormDialog, openDialog } from '../ui/dialog.js';
import { Filter } from '../ui/filters.js';
import { ByField, Field, type Values } from '../ui/form.js';
import { Button, Card, Empty } from '../ui/layout.js';
import { PagedTable, paging } from '../ui/table.js';
import { QualitySection } from './section.js';

type Hold = Output<'hold.get'>;

const NAMED = 2;

const hold = (values: Values): Promise<unknown> =>
  call('hold.create', {
    serialIds: values.lines('serialIds'),
    reason: values.text('reason'),
    userId: values.text('userId'),
  });

const HoldDialog = (): VNode => (
  <FormDialog deliberate title="Put parts on hold" submit="Put on hold" onSubmit={hold}>
    <Field name="serialIds" label="Serial numbers" type="lines" hint="Scan or paste them, one a line." />
    <Field name="reason" label="Reason" />
    <ByField />
  </FormDialog>
);

const Parts = ({ serialIds, serialCount = 0, status }: Hold): VNode => (
  <div class="serials">
    {serialIds.map((id) => (
      <PartLink key={id} id={id} />
    ))}
    {serialCount > NAMED && (
      <a class="muted" href={status === 'open' ? href(['parts'], { show: 'held' }) : undefined}>
        and {number(serialCount - NAMED)} more
      </a>
    )}
  </div>
);

const partsIn = ({ serialIds, serialCount = 0 }: Hold): string | undefined =>
  serialCount === 1 ? serialIds[0] : counted(serialCount, 'part');

export function HoldsPage(): VNode {
  const status = place.value.params.status === 'released' ? 'released' : 'open';
  const nameOf = useNames();
  return (
    <QualitySection
      tab="Holds"
      actions={
        <Button icon="pause" look="primary" needs="hold.create" onClick={() => openDialog(<HoldDialog />)}>
          Hold parts
        </Button>
      }
    >
      <Card>
        <div class="filters">
          <Filter
            name="status"
            label="Show"
            options={[
              ['', 'Open'],
              ['released', 'Released'],
            ]}
          />
        </div>
        <PagedTable
          answer={useQuery('hold.list', { status, serialLimit: NAMED, ...paging() }, { liveMs: 3000 })}
          columns={[
            ['Parts', Parts],
            [
              'Reason',
              ({ reason, releaseReason }) => (
                <>
                  {reason}
                  {releaseReason && <small>Released: {releaseReason}</small>}
                </>
              ),
            ],
            [
              'Placed',
              ({ createdAt, createdBy }) => (
                <>
                  {dayAndTime(createdAt)}
                  <small>{nameOf(createdBy)}</small>
                </>
              ),
              'tight',
            ],
            ['', (row) => row.status === 'open' && <ReleaseButton hold={row} parts={partsIn(row)} />, 'end'],
          ]}
          empty={
            <Empty icon="check" title={`No ${status} holds`}>
              A failed result, a revoked certificate or a person can put parts on hold.
            </Empty>
          }
        />
      </Card>
    </QualitySection>
  );
}
