// What can be decided about one part. Every dialog names the part in its title.
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { call, type Output } from '../api/client.js';
import { useQuery } from '../api/query.js';
import { CertField } from '../quality/cert-field.js';
import { Choices, Field } from '../ui/form.js';
import { Button } from '../ui/layout.js';
import { ask } from './ask.js';
import { addNote, ScrapFields, scrap } from './scrap-and-note.js';
import { WithdrawPartButton } from './withdraw.js';

export type PartRecord = Output<'serial.record'>;

function ReworkFields({ record: { serial, path } }: { record: PartRecord }): VNode {
  const paths = useQuery('path.list', { jobId: serial.jobId }).data ?? [path];
  const [pathId, setPathId] = useState(path.id);
  const own = pathId === path.id;
  const reached = serial.status === 'completed' ? path.steps.length - 1 : serial.currentStepIndex;
  const steps = own ? path.steps.slice(0, reached + 1) : (paths.find(({ id }) => id === pathId)?.steps ?? []);
  return (
    <>
      <Field
        half
        name="pathId"
        label="Route"
        initial={path.id}
        options={paths.map(({ id, name }) => [id, name])}
        onInput={setPathId}
      />
      <Field
        half
        key={pathId}
        name="targetStepIndex"
        label="Back to step"
        initial={own ? reached : 0}
        options={steps.map(({ order, name }) => [String(order), name])}
      />
      {!own && (
        <Choices
          many
          name="thenReturn"
          label="A repair loop"
          options={[['yes', 'Afterwards, return to the step that it left']]}
        />
      )}
      <Field name="reason" label="Reason" />
      <Field half name="extraAttempts" label="Extra attempts (optional)" type="number" />
    </>
  );
}

export function PartActions({ record }: { record: PartRecord }): VNode {
  const { id, status } = record.serial;
  return (
    <div class="actions">
      <Button
        icon="pen"
        needs="note.create"
        onClick={ask({
          title: `Note on ${id}`,
          submit: 'Add note',
          fields: <Field name="text" label="Note" type="lines" />,
          send: ({ userId }, values) => addNote(id, values, userId),
        })}
      >
        Note
      </Button>
      {!record.serial.withdrawn &&
        (status !== 'completed' || record.certificates.some(({ cert }) => cert.revokedAt)) && (
          <Button
            icon="quality"
            needs="serial.attach-cert"
            onClick={ask({
              title: `Attach a certificate to ${id}`,
              submit: 'Attach',
              fields: <CertField />,
              send: ({ userId }, values) => call('serial.attach-cert', { id, certId: values.text('certId'), userId }),
            })}
          >
            Certificate
          </Button>
        )}
      {status !== 'scrapped' && (
        <Button
          icon="pause"
          needs="hold.create"
          onClick={ask({
            title: `Hold ${id}`,
            submit: 'Put on hold',
            about: 'No station takes it until the hold is released.',
            send: (said) => call('hold.create', { serialIds: [id], ...said }),
          })}
        >
          Hold
        </Button>
      )}
      {status !== 'scrapped' && (
        <>
          <Button
            icon="again"
            needs="serial.rework"
            onClick={ask({
              title: `Rework ${id}`,
              submit: 'Send back',
              fields: <ReworkFields record={record} />,
              send: (said, values) =>
                call('serial.rework', {
                  id,
                  pathId: values.text('pathId'),
                  targetStepIndex: values.number('targetStepIndex'),
                  thenReturn: values.text('thenReturn') !== '' || undefined,
                  extraAttempts: values.optionalNumber('extraAttempts'),
                  ...said,
                }),
            })}
          >
            Rework
          </Button>
          {status === 'in_progress' && (
            <Button
              icon="check"
              needs="serial.force-complete"
              onClick={ask({
                title: `Force-complete ${id}`,
                submit: 'Force-complete',
                danger: true,
                about: 'The part counts as complete although steps are open. Its record says so for good.',
                send: (said) => call('serial.force-complete', { id, ...said }),
              })}
            >
              Force-complete
            </Button>
          )}
          <Button
            icon="bin"
            needs="serial.scrap"
            onClick={ask({
              title: `Scrap ${id}`,
              submit: `Scrap ${id}`,
              danger: true,
              fields: <ScrapFields />,
              send: ({ userId }, values) => scrap(id, values, userId),
            })}
          >
            Scrap
          </Button>
        </>
      )}
      {status === 'in_progress' && record.serial.currentStepIndex === 0 && <WithdrawPartButton id={id} />}
    </div>
  );
}
