import type { VNode } from 'preact';
import type { User } from '../../../domain/tracking/catalogue.js';
import { call, request } from '../api/client.js';
import { useQuery } from '../api/query.js';
import { actor, checkPerson } from '../api/session.js';
import { href } from '../location.js';
import { FormDialog, openDialog } from '../ui/dialog.js';
import { Field, type Values } from '../ui/form.js';
import { Badge, Button, Card, Empty } from '../ui/layout.js';
import { PagedTable, paging } from '../ui/table.js';
import { ImportButton } from './import.js';
import { JobsSection } from './section.js';

/** One a line, as in `Welding, 2027-03-31`. */
const qualificationsIn = (values: Values): User['qualifications'] =>
  values.lines('qualifications').map((line) => {
    const [, name = line, validUntil] = /^(.*?)\s*[,;]\s*(\d+[-./][\d./:TZ+-]+)$/.exec(line) ?? [];
    return { name, validUntil };
  });

const linesOf = (user?: User): string[] =>
  (user?.qualifications ?? []).map(({ name, validUntil }) => (validUntil ? `${name}, ${validUntil}` : name));

function PinDialog({ user }: { user: User }): VNode {
  const save = async (values: Values): Promise<void> => {
    if (values.text('pin') !== values.text('again')) throw new Error('again: the two PINs differ');
    const pin = values.optional('pin') ?? (user.pinSetAt ? null : '');
    await request('PUT', `api/users/${encodeURIComponent(user.id)}/pin`, { pin, userId: actor() });
    await checkPerson();
  };
  return (
    <FormDialog title={`PIN of ${user.name}`} submit="Save" onSubmit={save}>
      <p>
        Let them type it. Once anyone has a PIN, every approval on these pages needs the approver's.
        {user.pinSetAt && ' To remove this one, leave both fields empty.'}
      </p>
      <Field half name="pin" label="New PIN" type="pin" hint="4 to 12 digits" />
      <Field half name="again" label="Once more" type="pin" />
    </FormDialog>
  );
}

function UserDialog({ user }: { user?: User }): VNode {
  const save = (values: Values): Promise<unknown> => {
    const fields = {
      name: values.text('name'),
      department: values.text('department'),
      qualifications: qualificationsIn(values),
      userId: actor(),
    };
    return user
      ? call('user.update', { id: user.id, active: values.text('active') === 'true', ...fields })
      : call('user.create', { id: values.optional('id'), ...fields });
  };
  return (
    <FormDialog title={user ? 'Edit user' : 'New user'} submit="Save" onSubmit={save}>
      <Field name="name" label="Name" initial={user?.name} />
      <Field half name="department" label="Department (optional)" initial={user?.department} />
      {user ? (
        <Field
          half
          name="active"
          label="Status"
          initial={String(user.active)}
          options={[
            ['true', 'Active'],
            ['false', 'Inactive'],
          ]}
        />
      ) : (
        <Field half name="id" label="Staff number (optional)" hint="It goes on the badge." />
      )}
      <Field
        name="qualifications"
        label="Qualifications (optional)"
        type="lines"
        initial={linesOf(user).join('\n')}
        hint="One a line. For one that runs out, add its last day: Welding, 2027-03-31"
      />
    </FormDialog>
  );
}

export const UsersPage = (): VNode => (
  <JobsSection
    tab="Users"
    actions={
      <>
        <ImportButton kind="users" />
        <Button icon="plus" look="primary" needs="user.create" onClick={() => openDialog(<UserDialog />)}>
          New user
        </Button>
      </>
    }
  >
    <Card>
      <PagedTable
        answer={useQuery('user.list', { includeInactive: true, ...paging() })}
        columns={[
          [
            'Name',
            ({ name, active }) => (
              <>
                <b>{name}</b> {!active && <Badge>Inactive</Badge>}
              </>
            ),
          ],
          ['Department', ({ department }) => department],
          ['Qualifications', (user) => linesOf(user).join(' · '), 'wide'],
          ['Id', ({ id }) => <code>{id}</code>, 'wide'],
          [
            '',
            (user) => (
              <>
                <Button look="quiet" icon="label" href={href(['labels'], { kind: 'badge', id: user.id })}>
                  Badge
                </Button>
                <Button look="quiet" needs="user.update" onClick={() => openDialog(<PinDialog user={user} />)}>
                  {user.pinSetAt ? 'Change PIN' : 'Set PIN'}
                </Button>
                <Button
                  look="quiet"
                  icon="pen"
                  label="Edit"
                  needs="user.update"
                  onClick={() => openDialog(<UserDialog user={user} />)}
                />
              </>
            ),
            'end',
          ],
        ]}
        empty={
          <Empty icon="user" title="No users yet">
            Add your operators and print their badges, so that the record says who did each step.
          </Empty>
        }
      />
    </Card>
  </JobsSection>
);
