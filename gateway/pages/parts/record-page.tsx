// The as-built record, laid out for paper.
import type { VNode } from 'preact';
import { useQuery } from '../api/query.js';
import { date, timestamp, words } from '../format.js';
import { href } from '../location.js';
import { Badge, Button, Facts, Loaded, Notice, Page } from '../ui/layout.js';
import { type Column, Table } from '../ui/table.js';
import type { PartRecord } from './actions.js';
import { useNames } from './entries.js';
import { PartStatus } from './status.js';

function Section<Row>({ title, rows, columns }: { title: string; rows: Row[]; columns: Column<Row>[] }): VNode {
  return (
    <section aria-label={title}>
      <h2>
        {title} {rows.length === 0 && <span class="muted">None</span>}
      </h2>
      {rows.length > 0 && <Table rows={rows} columns={columns} />}
    </section>
  );
}

const joined = (...parts: (string | undefined)[]): string => parts.filter(Boolean).join(' · ');

function Sheet({ record }: { record: PartRecord }): VNode {
  const { serial, job, path, steps, attempts, certificates, holds, overrides, notes, refusedScans } = record;
  const nameOf = useNames();
  const gateway = useQuery('health.get', {}).data;
  const stepName = (stepId: string): string | undefined => path.steps.find(({ id }) => id === stepId)?.name;
  const deviations = [
    ...[...record.bypassed, ...record.waivers, ...record.reworks].map((decision) => ({
      ...decision,
      what: words(decision.action),
    })),
    ...overrides.map(({ stepId, active, reason, createdBy, createdAt }) => ({
      what: active ? 'Override' : 'Override, reversed',
      stepName: stepName(stepId),
      reason,
      userId: createdBy,
      timestamp: createdAt,
    })),
  ].sort((a, b) => a.timestamp.localeCompare(b.timestamp));
  return (
    <article class="card record">
      <header>
        <div>
          <small>As-built record</small>
          <strong>{serial.id}</strong>
        </div>
        <PartStatus {...serial} onHold={serial.holds !== undefined} />
      </header>
      {!record.historyComplete && (
        <Notice tone="warn">
          The earliest entries of this part were pruned from this gateway, and are now only upstream.
        </Notice>
      )}
      <Facts
        facts={{
          Job: job.name,
          'Part number': job.partNumber,
          GTIN: job.gtin,
          Route: path.name,
          Created: timestamp(serial.createdAt),
          Scrapped:
            serial.scrapReason &&
            joined(
              words(serial.scrapReason),
              serial.scrapExplanation,
              nameOf(serial.scrappedBy),
              timestamp(serial.scrappedAt),
            ),
          'Force-completed':
            serial.forceCompletedAt &&
            joined(serial.forceCompletedReason, nameOf(serial.forceCompletedBy), timestamp(serial.forceCompletedAt)),
        }}
      />
      <Section
        title="Work done"
        rows={attempts}
        columns={[
          ['Step', ({ stepName, attempt }) => <b>{attempt > 1 ? `${stepName} (attempt ${attempt})` : stepName}</b>],
          ['Station, by', ({ stationId, userId }) => joined(stationId, nameOf(userId))],
          [
            'Time',
            ({ startedAt, completedAt }) => (
              <>
                {startedAt && <small>Started {timestamp(startedAt)}</small>}
                {completedAt && timestamp(completedAt)}
              </>
            ),
          ],
          [
            'Measurements',
            ({ measurements = {}, reason }) =>
              joined(...Object.entries(measurements).map(([name, value]) => `${name}: ${value}`), reason),
          ],
          [
            'Result',
            ({ result }) => (
              <Badge tone={({ pass: 'good', fail: 'bad', unfinished: 'plain' } as const)[result]}>
                {words(result)}
              </Badge>
            ),
            'end',
          ],
        ]}
      />
      <Section
        title="Steps not completed"
        rows={steps.filter(({ status }) => status !== 'completed')}
        columns={[
          ['Step', ({ stepName }) => stepName],
          ['Status', ({ status }) => words(status), 'end'],
        ]}
      />
      <Section
        title="Certificates"
        rows={certificates}
        columns={[
          [
            'Certificate',
            ({ cert }) => (
              <>
                <b>{cert.name}</b>
                <small>{joined(words(cert.type), cert.lot && `lot ${cert.lot}`)}</small>
              </>
            ),
          ],
          ['At step', ({ stepId }) => stepName(stepId)],
          ['Attached', ({ attachedAt, attachedBy }) => joined(timestamp(attachedAt), nameOf(attachedBy))],
          [
            'Validity',
            ({ cert }) =>
              cert.revokedAt ? (
                <b class="error">Revoked: {cert.revokedReason}</b>
              ) : cert.validUntil ? (
                `Until ${date(cert.validUntil)}`
              ) : (
                'No expiry'
              ),
          ],
        ]}
      />
      <Section
        title="Holds"
        rows={holds}
        columns={[
          ['Reason', ({ reason }) => reason],
          ['Placed', ({ createdAt, createdBy }) => joined(timestamp(createdAt), nameOf(createdBy))],
          [
            'Released',
            (hold) =>
              hold.releasedAt ? (
                joined(timestamp(hold.releasedAt), nameOf(hold.releasedBy), hold.releaseReason)
              ) : (
                <b class="error">Still open</b>
              ),
          ],
        ]}
      />
      <Section
        title="Skips, waivers, overrides and rework"
        rows={deviations}
        columns={[
          ['What', ({ what, stepName }) => joined(what, stepName)],
          ['Reason', ({ reason }) => reason],
          ['Decided', (row) => joined(timestamp(row.timestamp), nameOf(row.userId))],
        ]}
      />
      <Section
        title="Notes"
        rows={notes}
        columns={[
          ['Note', ({ text }) => text],
          ['At step', ({ stepId }) => stepName(stepId)],
          ['Written', ({ createdAt, createdBy }) => joined(timestamp(createdAt), nameOf(createdBy))],
        ]}
      />
      <Section
        title="Refused scans"
        rows={refusedScans}
        columns={[
          ['Why', ({ message }) => message],
          ['Station', ({ stationId }) => stationId],
          ['Time', (row) => timestamp(row.timestamp), 'tight'],
        ]}
      />
      {gateway && (
        <footer>
          From gateway {gateway.gatewayId}, whose audit trail then ended at entry {gateway.headSeq} with the hash{' '}
          <code>{gateway.headHash}</code>. Times are in {Intl.DateTimeFormat().resolvedOptions().timeZone}.
        </footer>
      )}
    </article>
  );
}

export const RecordPage = ({ id }: { id: string }): VNode => (
  <Page
    title={`Record of ${id}`}
    back={href(['parts', id])}
    actions={
      <Button icon="print" look="primary" onClick={() => print()}>
        Print
      </Button>
    }
  >
    <Loaded answer={useQuery('serial.record', { id })}>{(record) => <Sheet record={record} />}</Loaded>
  </Page>
);
