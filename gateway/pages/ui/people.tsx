// Signing in, and the fields that put a name to a decision.
import type { VNode } from 'preact';
import { useQuery } from '../api/query.js';
import { presence, signInPerson, signOutPerson } from '../api/session.js';
import { useShared } from '../shared.js';
import { useWords } from '../words/language.js';
import { closeDialog, Dialog, openDialog } from './dialog.js';
import { Field, Form, type Option, type Values } from './form.js';
import { Icon } from './icon.js';
import { Button, Notice } from './layout.js';

function usePinHolders(): Option[] {
  const users = useQuery('user.list', {}).data ?? [];
  return [
    ['', useWords().choose],
    ...users.filter(({ pinSetAt }) => pinSetAt).map(({ id, name }): Option => [id, name]),
  ];
}

function SignInDialog(): VNode {
  const words = useWords();
  const holders = usePinHolders();
  const send = async (values: Values): Promise<void> => {
    const [userId, pin] = [values.optional('userId'), values.optional('pin')];
    await signInPerson(userId ? { userId, pin } : { badge: values.optional('badge') });
    closeDialog();
  };
  return (
    <Dialog title={words.whoIsHere}>
      <Form submit={words.signIn} onSubmit={send} beside={<Button onClick={closeDialog}>{words.cancel}</Button>}>
        <Field name="badge" label={words.verdicts.OPERATOR_REQUIRED} hint={words.orGivePin} />
        <Field half name="userId" label={words.personName} options={holders} />
        <Field half name="pin" label="PIN" type="pin" />
      </Form>
    </Dialog>
  );
}

/** For the rail: who is signed in, or the way to sign in. */
export function PersonButton(): VNode {
  const words = useWords();
  const { person } = useShared(presence);
  return (
    <button
      type="button"
      class="person"
      title={person && `${person.name} is signed in`}
      onClick={person ? signOutPerson : () => openDialog(<SignInDialog />)}
    >
      <Icon name="user" />
      <span>{person?.name ?? words.whoAreYou}</span>
      {person && <span>{words.leave}</span>}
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
