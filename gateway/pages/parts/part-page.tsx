import type { VNode } from 'preact';
import { LIVE, useQuery } from '../api/query.js';
import { counted, dayAndTime, words } from '../format.js';
import { ruleWords } from '../jobs/rule-words.js';
import { href } from '../location.js';
import { FileLink } from '../quality/files.js';
import { Icon } from '../ui/icon.js';
import { Badge, Button, Card, Loaded, Notice, Page, type Tone } from '../ui/layout.js';
import { PartActions, type PartRecord } from './actions.js';
import { ComponentsCard } from './components-card.js';
import { detailOf, useNames, wordingOf } from './entries.js';
import { joined, Readings, readingsIn } from './paper.js';
import { PartFinder } from './parts-page.js';
import { ReleaseButton } from './release-button.js';
import { PartLink, PartStatus } from './status.js';
import { StepActions } from './step-actions.js';
import { WithdrawnNotice } from './withdraw.js';

const HISTORY_SHOWN = 50;
const STEP_TONES: Record<string, Tone> = { completed: 'good', in_progress: 'info', deferred: 'warn', waived: 'warn' };

function Route({ record }: { record: PartRecord }): VNode {
  const { serial, path, steps, attempts } = record;
  return (
    <Card
      title="Route"
      aside={
        <span class="muted">
          {path.name}, revision {path.revision}
        </span>
      }
    >
      <ol class="route">
        {steps.map((step) => {
          const { stepId, stepName, stepOrder, hasOverride, failed } = step;
          const rules = path.steps[stepOrder];
          const tries = attempts.filter((attempt) => attempt.stepId === stepId && attempt.result !== 'unfinished');
          const last = tries.at(-1);
          const status = step.status === 'in_progress' && serial.status !== 'in_progress' ? 'not_done' : step.status;
          const done = status === 'completed' && last?.completedAt;
          const working = serial.work?.stepIndex === stepOrder && `In work at ${serial.work.stationId}`;
          const standing = status === 'in_progress' ? working || 'Waiting here' : words(status);
          const about = [
            standing,
            done && dayAndTime(done),
            rules?.location,
            (failed || tries.length > 1) && `${counted(tries.length, 'attempt')} made`,
          ];
          const isDone = status === 'completed' || status === 'skipped' || status === 'waived';
          return (
            <li key={stepId} class={failed ? 'bad' : STEP_TONES[status]}>
              <span class="mark">{status === 'completed' ? <Icon name="check" /> : stepOrder + 1}</span>
              <div>
                <b>{stepName}</b> {hasOverride && <Badge tone="warn">May be skipped</Badge>}{' '}
                {failed && <Badge tone="bad">Failed</Badge>}
                <small>{about.filter(Boolean).join(' · ')}</small>
                {rules && !isDone && <small>{ruleWords(rules).join(' · ')}</small>}
                {last && (isDone || failed) && <Readings readings={readingsIn(last)} />}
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
                {cert.file && <FileLink id={cert.file} />}
                <span class="muted">{joined(cert.spec, cert.lot)}</span>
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

/** Holds have notices of their own. */
function Objections({ id }: { id: string }): VNode | null {
  const reasons = useQuery('serial.fitness', { id }, LIVE).data?.reasons.filter(({ code }) => code !== 'ON_HOLD');
  if (!reasons?.length) return null;
  return (
    <Notice tone="bad">
      <ul aria-label="What stands against it">
        {reasons.map(({ message }) => (
          <li key={message}>{message}</li>
        ))}
      </ul>
    </Notice>
  );
}

export function PartPage({ id }: { id: string }): VNode {
  const answer = useQuery('serial.record', { id }, LIVE);
  const { serial, job } = answer.data ?? {};
  const about = serial && job && (
    <>
      <PartStatus {...serial} onHold={serial.holds !== undefined} /> <a href={href(['jobs', job.id])}>{job.name}</a>
      {serial.parentId && (
        <>
          {' '}
          · Built into <PartLink id={serial.parentId} />
        </>
      )}
      {serial.shipped && ` · ${joined(`Shipped ${dayAndTime(serial.shipped.at)}`, serial.shipped.shipment)}`}
    </>
  );
  return (
    <Page title={id} back={href(['parts'])} about={about} actions={<PartFinder />}>
      <Loaded answer={answer}>
        {(record) => (
          <>
            {record.serial.withdrawn && <WithdrawnNotice {...record.serial.withdrawn} />}
            {record.serial.holds?.map((hold) => (
              <Notice key={hold.id} tone="warn">
                <p>
                  <b>
                    On hold
                    {hold.component && (
                      <>
                        , for <PartLink id={hold.component} /> in it
                      </>
                    )}
                    .
                  </b>{' '}
                  {hold.reason}
                </p>
                <ReleaseButton hold={hold} serialId={hold.component ?? id} />
              </Notice>
            ))}
            {record.serial.status !== 'scrapped' && <Objections id={id} />}
            <div class="toolbar">
              <PartActions record={record} />
              <div class="actions">
                {!record.serial.withdrawn && (
                  <Button icon="label" href={href(['labels'], { id })}>
                    Label
                  </Button>
                )}
                {record.serial.status === 'completed' && (
                  <Button href={href(['conformity'], { serialId: id })}>Conformity</Button>
                )}
                <Button icon="print" look="primary" href={href(['parts', id, 'record'])}>
                  As-built record
                </Button>
              </div>
            </div>
            <div class="columns">
              <div class="stack">
                <Route record={record} />
                <ComponentsCard record={record} />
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
