import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Job } from '../../../domain/tracking/job.js';
import type { AdvancementMode, Path, Step } from '../../../domain/tracking/path.js';
import { call } from '../api/client.js';
import { useQuery } from '../api/query.js';
import { actor } from '../api/session.js';
import { counted } from '../format.js';
import { href } from '../location.js';
import { CertField } from '../quality/cert-field.js';
import { closeDialog, Dialog, FormDialog, openDialog, STAY_OPEN } from '../ui/dialog.js';
import { Field, type Option, type Values } from '../ui/form.js';
import { Button, Loaded } from '../ui/layout.js';
import { type Review, RouteReview, rehearse } from './route-review.js';
import { MODES } from './rule-words.js';
import { StepsEditor, stepsIn } from './steps-editor.js';

const ModeField = ({ initial }: { initial?: AdvancementMode }): VNode => (
  <Field half name="advancementMode" label="Order of steps" initial={initial} options={Object.entries(MODES)} />
);

const settingsIn = (values: Values): { goalQuantity: number; advancementMode: AdvancementMode; userId?: string } => ({
  goalQuantity: values.number('goalQuantity'),
  advancementMode: values.text('advancementMode') as AdvancementMode,
  userId: actor(),
});

export function RouteDialog({ job, path }: { job: Job; path?: Path }): VNode {
  const stations = useQuery('station.list', {}).data ?? [];
  const known = [
    ...new Set(stations.flatMap(({ steps, location, id }) => steps ?? (location ? `any at ${location}` : id))),
  ];
  const [review, setReview] = useState<Review>();
  const save = async (values: Values): Promise<unknown> => {
    const edit = review?.edit ?? { name: values.text('name'), steps: await stepsIn(values), ...settingsIn(values) };
    if (!path) return call('path.create', { jobId: job.id, ...edit });
    const rehearsed = await rehearse(path, edit);
    if (review) return call('path.update', { id: path.id, ...edit });
    setReview(rehearsed);
    return STAY_OPEN;
  };
  const remove = (id: string): void =>
    openDialog(
      <FormDialog
        danger
        title={`Delete ${path?.name}`}
        submit="Delete route"
        onSubmit={() => call('path.delete', { id, userId: actor() })}
      >
        <p>Only a route that no serial has used can be deleted.</p>
      </FormDialog>,
    );
  return (
    <FormDialog
      wide
      title={path ? 'Edit route' : 'New route'}
      submit={review ? `Store revision ${review.report.revision}` : 'Save route'}
      deliberate={review !== undefined}
      disabled={review && (review.report.refusal !== undefined || review.lines.length === 0)}
      onSubmit={save}
      beside={
        review ? (
          <Button icon="back" onClick={() => setReview(undefined)}>
            Edit further
          </Button>
        ) : (
          path && (
            <Button look="quiet" icon="bin" onClick={() => remove(path.id)}>
              Delete
            </Button>
          )
        )
      }
    >
      {review && <RouteReview {...review} />}
      <div class="inner-fields" hidden={review !== undefined}>
        <Field half name="name" label="Route name" initial={path?.name ?? 'Main route'} />
        <Field half name="goalQuantity" label="Quantity" type="number" initial={(path ?? job).goalQuantity} />
        <ModeField initial={path?.advancementMode} />
        {known.length > 0 && <p class="muted">The stations here do these steps: {known.slice(0, 30).join(', ')}.</p>}
        <StepsEditor steps={path?.steps} />
      </div>
    </FormDialog>
  );
}

export function ApplyTemplateDialog({ job }: { job: Job }): VNode {
  const templates = useQuery('template.list', { limit: 200 });
  const apply = (values: Values): Promise<unknown> =>
    call('template.apply', { id: values.text('id'), jobId: job.id, ...settingsIn(values) });
  return (
    <FormDialog title="Route from a template" submit="Apply" disabled={!templates.data?.length} onSubmit={apply}>
      <Loaded answer={templates}>
        {(found) =>
          found.length === 0 ? (
            <p>
              There is no template yet. <a href={href(['templates'])}>Make one</a>.
            </p>
          ) : (
            <Field name="id" label="Template" options={found.map(({ id, name }) => [id, name])} />
          )
        }
      </Loaded>
      <Field half name="goalQuantity" label="Quantity" type="number" initial={job.goalQuantity} />
      <ModeField />
    </FormDialog>
  );
}

export function AssignDialog({ step }: { step: Step }): VNode {
  const users = useQuery('user.list', {});
  const assign = (values: Values): Promise<unknown> =>
    call('step.assign', { id: step.id, userId: values.optional('userId') ?? null, assignedBy: actor() });
  return (
    <FormDialog title={`Assign ${step.name}`} submit="Assign" disabled={!users.data} onSubmit={assign}>
      <Loaded answer={users}>
        {(found) => (
          <Field
            name="userId"
            label="To"
            initial={step.assignedTo}
            hint="Users are kept under Jobs, Users."
            options={[['', 'Nobody'], ...found.map(({ id, name }): Option => [id, name])]}
          />
        )}
      </Loaded>
    </FormDialog>
  );
}

const Created = ({ ids, jobId }: { ids: string[]; jobId: string }): VNode => (
  <Dialog title={`${counted(ids.length, 'serial')} created`}>
    <div class="form">
      <div class="fields">
        <p class="serial">{ids.length > 1 ? `${ids[0]} to ${ids.at(-1)}` : ids[0]}</p>
      </div>
      <footer>
        <Button onClick={closeDialog}>Close</Button>
        <Button look="primary" icon="label" href={href(['labels'], { jobId, fromSerial: ids[0] })}>
          Print their labels
        </Button>
      </footer>
    </div>
  </Dialog>
);

export function SerialsDialog({ path, missing }: { path: Path; missing: number }): VNode {
  const [own, setOwn] = useState(false);
  const create = async (values: Values): Promise<void> => {
    const { jobId, id: pathId } = path;
    const which = own ? { serialIds: values.lines('serialIds') } : { quantity: values.number('quantity') };
    const made = await call('serial.create', {
      jobId,
      pathId,
      ...which,
      certId: values.optional('certId'),
      userId: actor(),
    });
    openDialog(<Created ids={made.map(({ id }) => id)} jobId={jobId} />);
  };
  return (
    <FormDialog title={`Parts for ${path.name}`} submit="Create" onSubmit={create}>
      <Field
        half
        name="source"
        label="Numbers"
        options={[
          ['new', 'Make new ones'],
          ['own', 'Already on the parts'],
        ]}
        onInput={(source) => setOwn(source === 'own')}
      />
      {own ? (
        <Field key="own" name="serialIds" label="Serial numbers" type="lines" hint="Scan or paste them, one a line." />
      ) : (
        <Field
          key="new"
          half
          name="quantity"
          label="How many"
          type="number"
          initial={Math.max(1, Math.min(missing, 10_000))}
        />
      )}
      <CertField optional />
    </FormDialog>
  );
}
