// Signing in, and the fields that put a name to a decision.
import type { VNode } from 'preact';
import { useQuery } from '../api/query.js';
import { presence, signInPerson, signOutPerson } from '../api/session.js';
import { useShared } from '../shared.js';
import { closeDialog, Dialog, openDialog } from './dialog.js';
import { Field, Form, type Option, type Values } from './form.js';
import { Icon } from './icon.js';
import { Button, Notice } from './layout.js';

function usePinHolders(): Option[] {
  const users = useQuery('user.list', {}).data ?? [];
  return [['', 'Choose…'], ...users.filter(({ pinSetAt }) => pinSetAt).map(({ id, name }): Option => [id, name])];
}

function SignInDialog(): VNode {
  const holders = usePinHolders();
  const send = async (values: Values): Promise<void> => {
    const [userId, pin] = [values.optional('userId'), values.optional('pin')];
    await signInPerson(userId ? { userId, pin } : { badge: values.optional('badge') });
    closeDialog();
  };
  return (
    <Dialog title="Who is working here?">
      <Form submit="Sign in" onSubmit={send} beside={<Button onClick={closeDialog}>Cancel</Button>}>
        <Field name="badge" label="Scan your badge" hint="Or choose your name, and give your PIN." />
        <Field half name="userId" label="Name" options={holders} />
        <Field half name="pin" label="PIN" type="pin" />
      </Form>
    </Dialog>
  );
}

/** For the rail: who is signed in, or the way to sign in. */
export function PersonButton(): VNode {
  const { person } = useShared(presence);
  return (
    <button
      type="button"
      class="person"
      title={person && `${person.name} is signed in`}
      onClick={person ? signOutPerson : () => openDialog(<SignInDialog />)}
    >
      <Icon name="user" />
      <span>{person?.name ?? 'Who are you?'}</span>
      {person && <span>Leave</span>}
    </button>
  );
}

/** For a form whose command takes an `approverId`. Read it with `approvalIn`. */
export function ApproverFields(): VNode {
  const { person, pinsInUse } = useShared(presence);
  const holders = usePinHolders();
  if (!pinsInUse && !person) return <Field half name="approverId" label="Approved by" />;
  if (!person) return <Notice tone="warn">An approval needs a name. Cancel, and sign in with “Who are you?”.</Notice>;
  if (!pinsInUse) {
    const hint = 'For someone else to approve, give them a PIN under Users.';
    return <Field half name="approverId" label="Approved by" options={[[person.id, person.name]]} hint={hint} />;
  }
  return (
    <>
      <Field half name="approverId" label="Approved by" options={holders} />
      <Field half name="approverPin" label="Approver's PIN" type="pin" />
    </>
  );
}

/** Spread it into the command's input. */
export const approvalIn = (values: Values): { approverId?: string; approverPin?: string } => ({
  approverId: values.optional('approverId'),
  approverPin: values.optional('approverPin'),
});
