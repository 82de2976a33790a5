// The as-built record, laid out for paper.
import type { ComponentChildren, VNode } from 'preact';
import { date, timestamp, words } from '../format.js';
import { ruleWords } from '../jobs/rule-words.js';
import { href } from '../location.js';
import { Badge, Facts, Notice, type Parent } from '../ui/layout.js';
import type { PartRecord } from './actions.js';
import { CertName, CertValidity, joined, Readings, readingsIn, Section } from './paper.js';
import { PartLink, PartStatus } from './status.js';

interface Fitted {
  within: string;
  partNumber: string;
  serial?: string;
  lot?: string;
  record?: PartRecord;
}

/** Each component, then those inside it. */
const fittedIn = ({ serial: { id }, components }: PartRecord): Fitted[] =>
  components.flatMap((component) => {
    const record = component.record as PartRecord | undefined;
    return [{ ...component, within: id, record }, ...(record ? fittedIn(record) : [])];
  });

interface SheetProps extends Parent {
  record: PartRecord;
  nameOf?(userId: string | undefined): string | undefined;
  /** What stands against the part. */
  reasons?: { message: string }[];
  facts?: Record<string, ComponentChildren>;
}

/** A hub's record says on which gateway each thing was done. */
const placeOf = ({ gatewayId, stationId }: { gatewayId?: string; stationId?: string }): string =>
  [gatewayId, stationId].filter(Boolean).join('/');

/** Its children stand at the end. */
export function RecordSheet({ record, nameOf = (id) => id, reasons = [], facts, children }: SheetProps): VNode {
  const { serial, job, path, steps, attempts, certificates, holds, overrides, notes, refusedScans } = record;
  const stepName = (stepId: string): string | undefined => path.steps.find(({ id }) => id === stepId)?.name;
  const deviations = [
    ...[...record.bypassed, ...record.waivers, ...record.reworks].map((decision) => ({
      ...decision,
      what: joined(words(decision.action), decision.code && words(decision.code)),
    })),
    ...overrides.map(({ stepId, active, reason, createdBy, createdAt }) => ({
      what: active ? 'Waiver to skip' : 'Waiver to skip, taken back',
      stepName: stepName(stepId),
      reason,
      userId: createdBy,
      approverId: undefined,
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
          {PROGRAM === 'hub'
            ? 'The hub lacks some entries of this part.'
            : 'Some entries of this part were pruned, or were made on another gateway. They are only upstream.'}
        </Notice>
      )}
      <Facts
        facts={{
          ...facts,
          Job: job.name,
          'Part number': job.partNumber,
          GTIN: job.gtin,
          Route: `${path.name}, revision ${path.revision}`,
          Lots: serial.lots?.join(', '),
          'Built into': serial.parentId && <PartLink id={serial.parentId} />,
          Shipped: serial.shipped && joined(timestamp(serial.shipped.at), serial.shipped.shipment),
          Created: timestamp(serial.createdAt),
          Withdrawn:
            serial.withdrawn &&
            joined(serial.withdrawn.reason, nameOf(serial.withdrawn.by), timestamp(serial.withdrawn.at)),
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
      {reasons.length > 0 && (
        <Section title="What stands against it" rows={reasons} columns={[['Why', ({ message }) => message]]} />
      )}
      <Section
        title="Work done"
        rows={attempts}
        columns={[
          [
            'Step',
            ({ stepName, attempt, revision, carrierId, rules = {} }) => (
              <>
                <b>{attempt > 1 ? `${stepName} (attempt ${attempt})` : stepName}</b>
                <small>
                  {joined(
                    revision !== undefined && `revision ${revision}`,
                    carrierId && `on ${carrierId}`,
                    ...ruleWords(rules),
                  )}
                </small>
              </>
            ),
          ],
          [
            'Station, by',
            (attempt) => (
              <>
                {joined(placeOf(attempt), nameOf(attempt.userId))}
                {attempt.calibration && <small>Calibrated until {date(attempt.calibration.validUntil)}</small>}
              </>
            ),
          ],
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
            (attempt) => (
              <>
                <Readings readings={readingsIn(attempt)} />
                {!attempt.violations && attempt.reason}
              </>
            ),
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
        title="Components"
        rows={fittedIn(record)}
        columns={[
          ['Part number', ({ partNumber }) => partNumber],
          [
            'Serial or lot',
            ({ serial: id, lot }) => (id ? <a href={href(['parts', id, 'record'])}>{id}</a> : `Lot ${lot}`),
          ],
          ['In', ({ within }) => within],
          [
            'Status',
            ({ record: own }) => own && <PartStatus {...own.serial} onHold={own.serial.holds !== undefined} />,
            'end',
          ],
        ]}
      />
      <Section
        title="Certificates"
        rows={certificates}
        columns={[
          ['Certificate', ({ cert }) => <CertName cert={cert} />],
          ['At step', ({ stepId }) => stepName(stepId)],
          ['Attached', ({ attachedAt, attachedBy }) => joined(timestamp(attachedAt), nameOf(attachedBy))],
          ['Validity', ({ cert }) => <CertValidity cert={cert} />],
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
                joined(
                  timestamp(hold.releasedAt),
                  nameOf(hold.releasedBy),
                  hold.releaseReason,
                  hold.disposition === 'use_as_is' && `used as is, approved by ${nameOf(hold.approverId)}`,
                )
              ) : (
                <b class="error">Still open</b>
              ),
          ],
        ]}
      />
      <Section
        title="Skips, waivers and rework"
        rows={deviations}
        columns={[
          ['What', ({ what, stepName }) => joined(what, stepName)],
          ['Reason', ({ reason }) => reason],
          ['Decided', (row) => joined(timestamp(row.timestamp), nameOf(row.approverId ?? row.userId))],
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
          ['Station', placeOf],
          ['Time', (row) => timestamp(row.timestamp), 'tight'],
        ]}
      />
      {children}
    </article>
  );
}
