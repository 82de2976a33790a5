import type { VNode } from 'preact';
import { call } from '../api/client.js';
import { Button } from '../ui/layout.js';
import type { PartRecord } from './actions.js';
import { ask } from './ask.js';

type StepStatus = PartRecord['steps'][number];

export function StepActions({ record: { serial }, step }: { record: PartRecord; step: StepStatus }): VNode | null {
  if (serial.status !== 'in_progress') return null;
  const { stepId, stepName, stepOrder, status, hasOverride } = step;
  const target = { id: serial.id, stepId };
  const named = `${stepName} for ${serial.id}`;
  const open = status === 'pending' || status === 'in_progress';
  const complete = {
    title: `Complete ${named}`,
    submit: 'Complete step',
    about: 'This records that the work is done.',
    fields: null,
  };
  return (
    <>
      {status === 'in_progress' && (
        <Button
          needs="serial.advance"
          onClick={ask({
            ...complete,
            send: ({ userId }) => call('serial.advance', { id: serial.id, expectedStepIndex: stepOrder, userId }),
          })}
        >
          Complete
        </Button>
      )}
      {status === 'deferred' && (
        <>
          <Button
            needs="serial.complete-deferred"
            onClick={ask({
              ...complete,
              send: ({ userId }) => call('serial.complete-deferred', { ...target, userId }),
            })}
          >
            Complete
          </Button>
          <Button
            needs="serial.waive-step"
            onClick={ask({
              title: `Waive ${named}`,
              submit: 'Waive',
              about: 'The part may then finish without this step. You are recorded as the approver.',
              send: ({ reason, userId }) => call('serial.waive-step', { ...target, reason, approverId: userId }),
            })}
          >
            Waive
          </Button>
        </>
      )}
      {open && !hasOverride && !step.optional && (
        <Button
          look="quiet"
          needs="serial.override"
          onClick={ask({
            title: `Override ${named}`,
            submit: 'Override',
            about: 'The part may then skip this step, unless its route is strict.',
            send: (said) => call('serial.override', { ...target, ...said }),
          })}
        >
          Override
        </Button>
      )}
      {open && hasOverride && (
        <Button
          look="quiet"
          needs="serial.reverse-override"
          onClick={ask({
            title: `Require ${named} again`,
            submit: 'Reverse override',
            fields: null,
            send: ({ userId }) => call('serial.reverse-override', { ...target, userId }),
          })}
        >
          Reverse override
        </Button>
      )}
    </>
  );
}
