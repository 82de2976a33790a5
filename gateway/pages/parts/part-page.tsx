import type { VNode } from 'preact';
import { LIVE, useQuery } from '../api/query.js';
import { dayAndTime, words } from '../format.js';
import { href } from '../location.js';
import { Icon } from '../ui/icon.js';
import { Badge, Button, Card, Loaded, Notice, Page, type Tone } from '../ui/layout.js';
import { PartActions, type PartRecord } from './actions.js';
import { detailOf, useNames, wordingOf } from './entries.js';
import { PartFinder } from './parts-page.js';
import { ReleaseButton } from './release-button.js';
import { PartStatus } from './status.js';
import { StepActions } from './step-actions.js';

const HISTORY_SHOWN = 50;
const STEP_TONES: Record<string, Tone> = { completed: 'good', in_progress: 'info', deferred: 'warn', waived: 'warn' };

function Route({ record }: { record: PartRecord }): VNode {
  const { serial, path, steps, attempts } = record;
  return (
    <Card title="Route" aside={<span class="muted">{path.name}</span>}>
      <ol class="route">
        {steps.map((step) => {
          const { stepId, stepName, stepOrder, optional, hasOverride } = step;
          const status = step.status === 'in_progress' && serial.status !== 'in_progress' ? 'not_done' : step.status;
          const done = status === 'completed' && attempts.findLast((attempt) => attempt.stepId === stepId)?.completedAt;
          const working = serial.work?.stepIndex === stepOrder && `In work at ${serial.work.stationId}`;
          const standing = status === 'in_progress' ? working || 'Waiting here' : words(status);
          const about = [standing, done && dayAndTime(done), path.steps[stepOrder]?.location, optional && 'optional'];
          return (
            <li key={stepId} class={STEP_TONES[status]}>
              <span class="mark">{status === 'completed' ? <Icon name="check" /> : stepOrder + 1}</span>
              <div>
                <b>{stepName}</b> {hasOverride && <Badge tone="warn">Overridden</Badge>}
                <small>{about.filter(Boolean).join(' · ')}</small>
              </div>
              <div class="actions">
                <StepActions record={record} step={step} />
              </div>
            </li>
          );
        })}
      </ol>
    </Card>
  );
}

function History({ id }: { id: string }): VNode {
  const nameOf = useNames();
  return (
    <Card title="History" aside={<a href={href(['audit'], { serialId: id })}>In the audit trail</a>}>
      <Loaded answer={useQuery('audit.list', { serialId: id, limit: HISTORY_SHOWN }, LIVE)}>
        {(entries) => (
          <ul class="history">
            {entries.map((entry) => (
              <li key={entry.seq} class={wordingOf(entry.action)[1]}>
                <p>
                  <b>{wordingOf(entry.action)[0]}</b> {detailOf(entry)}
                </p>
                <small>
                  {[dayAndTime(entry.timestamp), entry.stationId, nameOf(entry.userId)].filter(Boolean).join(' · ')}
                </small>
              </li>
            ))}
          </ul>
        )}
      </Loaded>
    </Card>
  );
}

function Papers({ record: { certificates, notes } }: { record: PartRecord }): VNode {
  const nameOf = useNames();
  return (
    <>
      {certificates.length > 0 && (
        <Card title="Certificates">
          <ul class="rows">
            {certificates.map(({ id, cert }) => (
              <li key={id}>
                <a href={href(['trace'], { certId: cert.id })}>{cert.name}</a>
                <span class="muted">{cert.lot}</span>
                <Badge tone={cert.revokedAt ? 'bad' : 'plain'}>{cert.revokedAt ? 'Revoked' : words(cert.type)}</Badge>
              </li>
            ))}
          </ul>
        </Card>
      )}
      {notes.length > 0 && (
        <Card title="Notes">
          <ul class="history">
            {notes.map(({ id, text, createdAt, createdBy }) => (
              <li key={id}>
                <p>{text}</p>
                <small>
                  {dayAndTime(createdAt)} · {nameOf(createdBy)}
                </small>
              </li>
            ))}
          </ul>
        </Card>
      )}
    </>
  );
}

export function PartPage({ id }: { id: string }): VNode {
  const answer = useQuery('serial.record', { id }, LIVE);
  const { serial, job } = answer.data ?? {};
  const about = serial && job && (
    <>
      <PartStatus {...serial} onHold={serial.holds !== undefined} /> <a href={href(['jobs', job.id])}>{job.name}</a>
    </>
  );
  return (
    <Page title={id} back={href(['parts'])} about={about} actions={<PartFinder />}>
      <Loaded answer={answer}>
        {(record) => (
          <>
            {record.serial.holds?.map((hold) => (
              <Notice key={hold.id} tone="warn">
                <p>
                  <b>On hold.</b> {hold.reason}
                </p>
                <ReleaseButton hold={hold} />
              </Notice>
            ))}
            <div class="toolbar">
              <PartActions record={record} />
              <div class="actions">
                <Button icon="label" href={href(['labels'], { id })}>
                  Label
                </Button>
                <Button icon="print" look="primary" href={href(['parts', id, 'record'])}>
                  As-built record
                </Button>
              </div>
            </div>
            <div class="columns">
              <div class="stack">
                <Route record={record} />
                <Papers record={record} />
              </div>
              <History id={id} />
            </div>
          </>
        )}
      </Loaded>
    </Page>
  );
}
