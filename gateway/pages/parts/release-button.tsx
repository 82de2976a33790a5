import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { call } from '../api/client.js';
import { useQuery } from '../api/query.js';
import { number } from '../format.js';
import { Field, type Values } from '../ui/form.js';
import { Button } from '../ui/layout.js';
import { ApproverFields, approvalIn } from '../ui/people.js';
import { ask } from './ask.js';

interface ReleaseProps {
  hold: { id: string; reason: string };
  /** What the hold covers, for the title. */
  parts?: string;
  /** On a part's page, that part alone is released unless more is asked for. */
  serialId?: string;
}

function ReleaseFields({ hold: { id }, serialId }: ReleaseProps): VNode {
  const { serialCount = 0, standing } = useQuery('hold.get', { id, serialLimit: 0 }).data ?? {};
  const [disposition, setDisposition] = useState('retest');
  const all = standing ? 'every part that it covers' : `all ${number(serialCount)} parts of the hold`;
  const isShared = standing || serialCount > 1;
  return (
    <>
      <Field name="reason" label="Reason" />
      {serialId && !isShared && <input type="hidden" name="serialIds" value={serialId} />}
      {serialId && isShared && (
        <Field
          name="serialIds"
          label="Free"
          initial={serialId}
          options={[
            [serialId, `Only ${serialId}`],
            ['', `End the hold for ${all}`],
          ]}
        />
      )}
      {!serialId && isShared && (
        <Field
          name="serialIds"
          label="Only these parts (optional)"
          type="lines"
          hint={`Left empty, this releases ${all}.`}
        />
      )}
      <Field
        half
        name="disposition"
        label="What happens next"
        options={[
          ['retest', 'Go on; retest what failed'],
          ['use_as_is', 'Use as is (a waiver)'],
        ]}
        onInput={setDisposition}
      />
      {disposition === 'retest' ? (
        <Field half name="extraAttempts" label="Extra attempts (optional)" type="number" />
      ) : (
        <ApproverFields />
      )}
    </>
  );
}

function termsIn(values: Values): object {
  const serialIds = values.lines('serialIds');
  return {
    serialIds: serialIds.length > 0 ? serialIds : undefined,
    disposition: values.text('disposition'),
    extraAttempts: values.optionalNumber('extraAttempts'),
    ...approvalIn(values),
  };
}

export const ReleaseButton = (props: ReleaseProps): VNode => (
  <Button
    needs="hold.release"
    onClick={ask({
      title: `Release ${props.parts ?? props.serialId}`,
      submit: 'Release',
      fields: <ReleaseFields {...props} />,
      about: props.hold.reason,
      send: (said, values) => call('hold.release', { id: props.hold.id, ...said, ...termsIn(values) }),
    })}
  >
    Release
  </Button>
);
