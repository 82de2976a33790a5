import type { VNode } from 'preact';
import type { Job } from '../../../domain/tracking/job.js';
import { call } from '../api/client.js';
import { actor } from '../api/session.js';
import { go } from '../location.js';
import { FormDialog } from '../ui/dialog.js';
import { Field, type Values } from '../ui/form.js';

export function JobDialog({ job }: { job?: Job }): VNode {
  const dueDay = job?.dueDate?.slice(0, 10);
  const save = async (values: Values): Promise<void> => {
    const fields = {
      name: values.text('name'),
      goalQuantity: values.number('goalQuantity'),
      // A due time that came by the API is kept while its day is not changed.
      dueDate: (values.text('dueDate') === dueDay ? job?.dueDate : values.optional('dueDate')) ?? null,
      weight: values.optionalNumber('weight') ?? null,
      partNumber: values.optional('partNumber') ?? null,
      gtin: values.optional('gtin') ?? null,
      userId: actor(),
    };
    if (job) await call('job.update', { id: job.id, ...fields });
    else go(['jobs', (await call('job.create', fields)).id]);
  };
  return (
    <FormDialog title={job ? 'Edit job' : 'New job'} submit={job ? 'Save' : 'Create job'} onSubmit={save}>
      <Field half name="name" label="Name" initial={job?.name} />
      <Field half name="goalQuantity" label="Quantity" type="number" initial={job?.goalQuantity} />
      <Field half name="dueDate" label="Due date (optional)" type="date" initial={dueDay} />
      <Field
        half
        name="weight"
        label="Priority (optional)"
        type="number"
        initial={job?.weight}
        hint="1 is usual. More is more urgent."
      />
      <Field
        half
        name="partNumber"
        label="Part number (optional)"
        initial={job?.partNumber}
        hint="A label with another is refused."
      />
      <Field half name="gtin" label="GTIN (optional)" initial={job?.gtin} />
    </FormDialog>
  );
}
