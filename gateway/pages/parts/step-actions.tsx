import type { VNode } from 'preact';
import { call } from '../api/client.js';
import { Button } from '../ui/layout.js';
import type { PartRecord } from './actions.js';
import { ask } from './ask.js';
import { AttemptFields, attemptIn } from './attempt-fields.js';
import { WaiveButton } from './waive-button.js';

type StepStatus = PartRecord['steps'][number];

export function StepActions({
  record: { serial, path },
  step,
}: {
  record: PartRecord;
  step: StepStatus;
}): VNode | null {
  const { stepId, stepName, stepOrder, status, hasOverride, failed } = step;
  const rules = path.steps[stepOrder];
  if (serial.status !== 'in_progress' || serial.handedTo !== undefined || !rules) return null;
  const target = { id: serial.id, stepId };
  const named = `${stepName} for ${serial.id}`;
  const open = status === 'pending' || status === 'in_progress';
  const complete = {
    title: `Complete ${named}`,
    submit: 'Complete step',
    about: `This records that the work is done.${rules.limits?.length ? ' A value outside its limits is recorded as a failure.' : ''}`,
    fields: <AttemptFields step={rules} />,
  };
  return (
    <>
      {status === 'in_progress' && (
        <Button
          needs="serial.advance"
          onClick={ask({
            ...complete,
            send: ({ userId }, values) =>
              call('serial.advance', {
                id: serial.id,
                expectedStepIndex: stepOrder,
                ...attemptIn(values, rules),
                userId,
              }),
          })}
        >
          Complete
        </Button>
      )}
      {status === 'deferred' && (
        <Button
          needs="serial.complete-deferred"
          onClick={ask({
            ...complete,
            send: ({ userId }, values) =>
              call('serial.complete-deferred', { ...target, ...attemptIn(values, rules), userId }),
          })}
        >
          Complete
        </Button>
      )}
      {status === 'in_progress' && (step.optional || hasOverride) && (
        <Button
          needs="serial.skip"
          onClick={ask({
            title: `Skip ${named}`,
            submit: 'Skip step',
            send: (said) => call('serial.skip', { id: serial.id, expectedStepIndex: stepOrder, ...said }),
          })}
        >
          Skip
        </Button>
      )}
      {(open || status === 'deferred') && (
        <WaiveButton
          serialId={serial.id}
          step={rules}
          isOwed={status === 'deferred' || failed === true}
          isCurrent={status === 'in_progress'}
        />
      )}
      {open && !hasOverride && !step.optional && (
        <Button
          look="quiet"
          needs="serial.override"
          onClick={ask({
            title: `Allow a skip of ${named}`,
            submit: 'Allow skip',
            about: 'With this waiver the part may skip this step, unless its route is strict.',
            send: (said) => call('serial.override', { ...target, ...said }),
          })}
        >
          Allow skip
        </Button>
      )}
      {open && hasOverride && (
        <Button
          look="quiet"
          needs="serial.reverse-override"
          onClick={ask({
            title: `Require ${named} again`,
            submit: 'Require again',
            fields: null,
            send: ({ userId }) => call('serial.reverse-override', { ...target, userId }),
          })}
        >
          Require again
        </Button>
      )}
    </>
  );
}
