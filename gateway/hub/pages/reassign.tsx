// Giving a gateway's parts to another, in two steps: the second names the parts.
import type { VNode } from 'preact';
import { request } from '../../pages/api/client.js';
import { counted } from '../../pages/format.js';
import { closeDialog, Dialog, FormDialog, openDialog } from '../../pages/ui/dialog.js';
import { ByField, Field, type Option, type Values } from '../../pages/ui/form.js';
import { Button, Notice } from '../../pages/ui/layout.js';
import type { Reassignment } from '../plant/shapes.js';
import { isSupervisor, route, useGateways } from './api.js';
import { someOf } from './parts.js';

interface Parts {
  from: string;
  /** Without them, all that the gateway has or is to get. */
  serialIds?: string[];
}

const reassign = (from: string, order: object): Promise<Reassignment> =>
  request('POST', route(['gateways', from, 'reassign']), order);

const Done = ({ to, serialIds }: Reassignment): VNode => (
  <Dialog title={`${counted(serialIds.length, 'part')} reassigned to ${to}`}>
    <p>{someOf(serialIds)}</p>
    <p>Until {to} has taken them, they are listed under “In transit”.</p>
    <Button onClick={closeDialog}>Close</Button>
  </Dialog>
);

function Confirm({ from, to, serialIds, order }: Reassignment & { order: object }): VNode {
  const isOnline = useGateways().data?.find(({ id }) => id === from)?.online;
  return (
    <FormDialog
      danger
      title={`Give ${counted(serialIds.length, 'part')} to ${to}?`}
      submit="Reassign"
      onSubmit={async () => openDialog(<Done {...(await reassign(from, order))} />)}
    >
      <p>{someOf(serialIds)}</p>
      {!isOnline && (
        <Notice tone="warn">
          Make sure that {from} is switched off. If it has only lost the network, it can still say yes to these parts
          until it reconnects. Work and holds that it has not sent yet are unknown to {to}.
        </Notice>
      )}
    </FormDialog>
  );
}

function Choose({ from, serialIds }: Parts): VNode {
  const others = (useGateways().data ?? []).filter(({ id }) => id !== from);
  const options = others.map(({ id, online }): Option => [id, online ? id : `${id} (offline)`]);
  const preview = async (values: Values): Promise<void> => {
    const order = { to: values.text('to'), reason: values.text('reason'), userId: values.text('userId'), serialIds };
    const found = await reassign(from, { ...order, dryRun: true });
    if (found.serialIds.length === 0) throw new Error(`The hub knows of no part at ${from} that could be reassigned`);
    openDialog(<Confirm {...found} order={order} />);
  };
  return (
    <FormDialog title={`Reassign ${serialIds?.join(', ') ?? `the parts of ${from}`}`} submit="Next" onSubmit={preview}>
      <Field half name="to" label="To gateway" options={[['', 'Choose…'], ...options]} />
      <ByField />
      <Field name="reason" label="Reason" />
    </FormDialog>
  );
}

export const ReassignButton = (parts: Parts): VNode | null =>
  isSupervisor() ? (
    <Button onClick={() => openDialog(<Choose {...parts} />)}>
      {parts.serialIds ? 'Reassign' : 'Reassign its parts'}
    </Button>
  ) : null;
