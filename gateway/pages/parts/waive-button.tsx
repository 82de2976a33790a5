import type { VNode } from 'preact';
import type { Step } from '../../../domain/tracking/path.js';
import { call, type Input } from '../api/client.js';
import { Field, type Option } from '../ui/form.js';
import { Button } from '../ui/layout.js';
import { ApproverFields, approvalIn } from '../ui/people.js';
import { ask } from './ask.js';

type Code = NonNullable<Input<'serial.waive-step'>['code']>;

const RULES: Record<Code, [words: string, applies: (step: Step) => unknown]> = {
  CERT_REQUIRED: ['the certificate', (step) => step.requiredCerts?.length],
  MEASUREMENT_REQUIRED: ['a missing measurement', (step) => step.limits?.length],
  ATTEMPTS_EXCEEDED: ['the limit on attempts', (step) => step.maxAttempts],
  TOO_EARLY: ['being too early', (step) => step.window?.minSeconds || step.minSeconds],
  TOO_LATE: ['being too late', (step) => step.window?.maxSeconds !== undefined],
  CLOCK_UNTRUSTED: ['a clock in doubt', (step) => step.window || step.minSeconds || step.qualification],
  NOT_QUALIFIED: ['the qualification', (step) => step.qualification],
  SECOND_PERSON_REQUIRED: ['the second person', (step) => step.secondPerson],
  COMPONENT_REQUIRED: ['a missing component', (step) => step.components?.length],
};
const WHOLE: Option = ['step', 'The whole step: the part goes on without it'];

interface WaiveProps {
  serialId: string;
  step: Step;
  /** The step was put off, or failed. */
  isOwed: boolean;
  isCurrent: boolean;
}

export function WaiveButton({ serialId: id, step, isOwed, isCurrent }: WaiveProps): VNode | null {
  const rules = Object.entries(RULES).flatMap(([code, [words, applies]]): Option[] =>
    applies(step) ? [[code, `Only ${words}: the step is still to do`]] : [],
  );
  if (rules.length === 0 && !isOwed) return null;
  const waive = ask({
    title: `Waive ${step.name} for ${id}`,
    submit: 'Waive',
    about: 'A waiver stays on the record and on the certificate of conformity. If you name no approver, it is you.',
    fields: (
      <>
        <Field
          name="code"
          label="What is waived"
          options={rules.length > 0 ? [['', 'Choose…'], ...rules, ...(isOwed || isCurrent ? [WHOLE] : [])] : [WHOLE]}
        />
        <Field name="reason" label="Reason" />
        <ApproverFields />
      </>
    ),
    send(said, values) {
      const chosen = values.text('code');
      if (chosen === '') throw new Error('code is required');
      const { approverId = said.userId, ...pin } = approvalIn(values);
      const code = chosen === WHOLE[0] ? undefined : (chosen as Code);
      return call('serial.waive-step', { id, stepId: step.id, code, approverId, ...pin, ...said });
    },
  });
  return (
    <Button look={isOwed ? undefined : 'quiet'} needs="serial.waive-step" onClick={waive}>
      Waive
    </Button>
  );
}
