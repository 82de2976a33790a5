import type { VNode } from 'preact';
import type { User } from '../../../domain/tracking/catalogue.js';
import { call } from '../api/client.js';
import { useQuery } from '../api/query.js';
import { actor } from '../api/session.js';
import { href } from '../location.js';
import { FormDialog, openDialog } from '../ui/dialog.js';
import { Field, type Values } from '../ui/form.js';
import { Badge, Button, Card, Empty } from '../ui/layout.js';
import { PagedTable, paging } from '../ui/table.js';
import { ImportButton } from './import.js';
import { JobsSection } from './section.js';

function UserDialog({ user }: { user?: User }): VNode {
  const save = (values: Values): Promise<unknown> => {
    const fields = { name: values.text('name'), department: values.text('department'), userId: actor() };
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
          ['Id', ({ id }) => <code>{id}</code>, 'wide'],
          [
            '',
            (user) => (
              <>
                <Button look="quiet" icon="label" href={href(['labels'], { kind: 'badge', id: user.id })}>
                  Badge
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
