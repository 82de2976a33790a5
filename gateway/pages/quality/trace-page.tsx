import type { VNode } from 'preact';
import type { Input } from '../api/client.js';
import { useQuery } from '../api/query.js';
import { dayAndTime } from '../format.js';
import { href, place } from '../location.js';
import { PART_COLUMNS } from '../parts/status.js';
import { Filter, instantOf } from '../ui/filters.js';
import { Button, Card, Empty, Notice } from '../ui/layout.js';
import { PagedTable, paging } from '../ui/table.js';
import { QualitySection, StationFilter } from './section.js';

function question(): Input<'trace.get'> | undefined {
  const { certId, lot, stationId, from, to } = place.value.params;
  if (certId) return { certId };
  if (stationId) return { stationId, from: instantOf(from), to: instantOf(to) };
  return lot ? { lot } : undefined;
}

export function TracePage(): VNode {
  const asked = question();
  const status = place.value.params.status as Input<'trace.get'>['status'];
  const { data, error } = useQuery('trace.get', asked && { ...asked, status, ...paging() }, { liveMs: 3000 });
  const cert = useQuery('cert.get', asked?.certId ? { id: asked.certId } : undefined).data;
  return (
    <QualitySection tab="Trace">
      {cert?.revokedAt && (
        <Notice tone="bad">
          Revoked by {cert.revokedBy}, {dayAndTime(cert.revokedAt)}: {cert.revokedReason}
        </Notice>
      )}
      {data?.historyComplete === false && (
        <Notice tone="warn">Entries from this period were pruned, so parts may be missing from the list.</Notice>
      )}
      <Card>
        <div class="filters">
          {asked?.certId && (
            <Button icon="cross" href={href(['trace'])}>
              {cert?.name ?? asked.certId}
            </Button>
          )}
          {!asked?.certId && !asked?.stationId && <Filter name="lot" label="Lot" />}
          {!asked?.certId && !asked?.lot && <StationFilter none="Choose one" />}
          {asked?.stationId && (
            <>
              <Filter name="from" label="From" type="datetime-local" />
              <Filter name="to" label="To" type="datetime-local" />
            </>
          )}
          {asked && (
            <Filter
              name="status"
              label="Status"
              options={[
                ['', 'All'],
                ['in_progress', 'In progress'],
                ['completed', 'Completed'],
                ['scrapped', 'Scrapped'],
              ]}
            />
          )}
        </div>
        {asked ? (
          <PagedTable
            answer={{ data: data?.serials, error }}
            columns={PART_COLUMNS}
            empty={<Empty icon="part" title="No such part was touched" />}
          />
        ) : (
          <Empty icon="quality" title="Which parts did it touch?">
            Give a lot or a station, or open a certificate, to see where each of its parts is now.
          </Empty>
        )}
      </Card>
    </QualitySection>
  );
}
