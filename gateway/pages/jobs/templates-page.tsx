import type { VNode } from 'preact';
import type { Template } from '../../../domain/tracking/catalogue.js';
import { call } from '../api/client.js';
import { useQuery } from '../api/query.js';
import { actor } from '../api/session.js';
import { FormDialog, openDialog } from '../ui/dialog.js';
import { Field, type Values } from '../ui/form.js';
import { Button, Card, Empty } from '../ui/layout.js';
import { PagedTable, paging } from '../ui/table.js';
import { JobsSection } from './section.js';
import { StepsEditor, stepsIn } from './steps-editor.js';

function TemplateDialog({ template }: { template?: Template }): VNode {
  const save = async (values: Values): Promise<unknown> => {
    const fields = { name: values.text('name'), steps: await stepsIn(values), userId: actor() };
    return template ? call('template.update', { id: template.id, ...fields }) : call('template.create', fields);
  };
  return (
    <FormDialog wide title={template ? 'Edit template' : 'New template'} submit="Save template" onSubmit={save}>
      <Field name="name" label="Template name" initial={template?.name} />
      <StepsEditor steps={template?.steps} />
    </FormDialog>
  );
}

const DeleteDialog = ({ template: { id, name } }: { template: Template }): VNode => (
  <FormDialog
    danger
    title={`Delete ${name}`}
    submit="Delete template"
    onSubmit={() => call('template.delete', { id, userId: actor() })}
  >
    <p>Routes that were made from it stay as they are.</p>
  </FormDialog>
);

export const TemplatesPage = (): VNode => (
  <JobsSection
    tab="Templates"
    actions={
      <Button icon="plus" look="primary" needs="template.create" onClick={() => openDialog(<TemplateDialog />)}>
        New template
      </Button>
    }
  >
    <Card>
      <PagedTable
        answer={useQuery('template.list', paging())}
        columns={[
          ['Template', ({ name }) => <b>{name}</b>],
          ['Steps', ({ steps }) => steps.map(({ name }) => name).join(' → ')],
          [
            '',
            (template) => (
              <>
                <Button
                  look="quiet"
                  icon="pen"
                  label="Edit"
                  needs="template.update"
                  onClick={() => openDialog(<TemplateDialog template={template} />)}
                />
                <Button
                  look="quiet"
                  icon="bin"
                  label="Delete"
                  needs="template.delete"
                  onClick={() => openDialog(<DeleteDialog template={template} />)}
                />
              </>
            ),
            'end',
          ],
        ]}
        empty={
          <Empty icon="plan" title="No templates yet">
            Save a route that you use often, and apply it to each new job.
          </Empty>
        }
      />
    </Card>
  </JobsSection>
);
