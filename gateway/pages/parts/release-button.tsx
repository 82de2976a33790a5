import type { VNode } from 'preact';
import { call } from '../api/client.js';
import { useQuery } from '../api/query.js';
import { number } from '../format.js';
import { Field } from '../ui/form.js';
import { Button } from '../ui/layout.js';
import { ask } from './ask.js';

export const ReleaseButton = ({ hold, parts }: { hold: { id: string; reason: string }; parts?: string }): VNode => (
  <Button
    needs="hold.release"
    onClick={ask({
      title: parts ? `Release ${parts}` : 'Release this hold',
      submit: 'Release',
      fields: <ReleaseFields id={hold.id} />,
      about: hold.reason,
      send: (said) => call('hold.release', { id: hold.id, ...said }),
    })}
  >
    Release
  </Button>
);

function ReleaseFields({ id }: { id: string }): VNode {
  const count = useQuery('hold.get', { id, serialLimit: 0 }).data?.serialCount ?? 0;
  return (
    <Field
      name="reason"
      label="Reason"
      hint={count > 1 ? `This releases all ${number(count)} parts of the hold.` : undefined}
    />
  );
}
