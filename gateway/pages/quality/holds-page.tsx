import type { VNode } from 'preact';
import type { Output } from '../api/client.js';
import { useQuery } from '../api/query.js';
import { counted, dayAndTime, number } from '../format.js';
import { href, place } from '../location.js';
import { useNames } from '../parts/entries.js';
import { ReleaseButton } from '../parts/release-button.js';
import { PartLink } from '../parts/status.js';
import { openDialog } from '../ui/dialog.js';
import { Filter } from '../ui/filters.js';
import { Button, Card, Empty } from '../ui/layout.js';
import { PagedTable, paging } from '../ui/table.js';
import { HoldDialog } from './hold-dialog.js';
import { QualitySection } from './section.js';

type Hold = Output<'hold.get'>;

const NAMED = 2;

function StandingScope({ lot, jobId, certId, recalledIds }: Hold): VNode | null {
  const job = useQuery('job.get', jobId ? { id: jobId } : undefined).data;
  const cert = useQuery('cert.get', certId ? { id: certId } : undefined).data;
  if (recalledIds) return <>{counted(recalledIds.length, 'part')}</>;
  if (lot) return <a href={href(['trace'], { lot })}>Lot {lot}</a>;
  if (jobId) return <a href={href(['parts'], { jobId })}>Job {job?.name ?? jobId}</a>;
  return certId ? <a href={href(['trace'], { certId })}>Certificate {cert?.name ?? certId}</a> : null;
}

function originOf({ recall, via }: Hold): string {
  if (recall) return 'A recall of the whole plant: release it at the hub';
  return via ? `Standing, from gateway ${via}` : 'Standing: later parts too';
}

const Covered = (hold: Hold): VNode =>
  hold.standing ? (
    <>
      <StandingScope {...hold} />
      <small>{originOf(hold)}</small>
    </>
  ) : (
    <Parts {...hold} />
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

const partsIn = ({ serialIds, serialCount = 0, standing }: Hold): string | undefined => {
  if (standing) return 'a standing hold';
  return serialCount === 1 ? serialIds[0] : counted(serialCount, 'part');
};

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
            ['Parts', Covered],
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
            [
              '',
              (row) => row.status === 'open' && !row.recall && <ReleaseButton hold={row} parts={partsIn(row)} />,
              'end',
            ],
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
