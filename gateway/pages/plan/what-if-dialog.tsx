import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Plan } from '../../../domain/planning/plan.js';
import { call, type Input } from '../api/client.js';
import { useQuery } from '../api/query.js';
import { FormDialog } from '../ui/dialog.js';
import { Field, type Option, type Values } from '../ui/form.js';

/** More bars than this are too thin to read, and slow on a tablet. */
export const MOST_TASKS = 2000;
export const PLAN_DEADLINE_MS = 600_000;

export interface Supposition {
  question: string;
  plan: Plan;
}

const QUESTIONS: Option[] = [
  ['outage', 'A station goes down'],
  ['rush', 'A rush job comes in'],
];

export function WhatIfDialog({ plan, onAnswer }: { plan: Plan; onAnswer(answer: Supposition): void }): VNode {
  const [kind, setKind] = useState('outage');
  const [jobId, setJobId] = useState(plan.jobs[0]?.jobId);
  const [busy, setBusy] = useState(false);
  const paths = useQuery('path.list', jobId ? { jobId } : undefined).data ?? [];

  const supposed = (values: Values): [string, Input<'plan.whatIf'>] => {
    if (kind === 'outage') {
      const [station, minutes] = [values.text('station'), values.number('outages[0].minutes')];
      return [`${station} were down for ${minutes} min from now`, { outages: [{ station, minutes }] }];
    }
    const quantity = values.number('rushJobs[0].quantity');
    const rush = {
      name: 'Rush job',
      quantity,
      pathId: values.text('pathId'),
      dueDate: values.optional('rushJobs[0].dueDate'),
    };
    return [`a rush job of ${quantity} came in now`, { rushJobs: [rush] }];
  };
  const ask = async (values: Values): Promise<void> => {
    const [question, changes] = supposed(values);
    setBusy(true);
    const answer = call('plan.whatIf', { ...changes, limit: MOST_TASKS }, AbortSignal.timeout(PLAN_DEADLINE_MS));
    onAnswer({ question, plan: await answer.finally(() => setBusy(false)) });
  };
  return (
    <FormDialog title="What if…" submit={busy ? 'Planning…' : 'Show the effect'} onSubmit={ask}>
      <Field
        name="kind"
        label="Suppose that"
        options={QUESTIONS}
        onInput={setKind}
        hint="It changes nothing on the floor."
      />
      {kind === 'outage' ? (
        <>
          <Field key="station" half name="station" label="Station" options={plan.stations.map(({ id }) => [id, id])} />
          <Field key="minutes" half name="outages[0].minutes" label="Minutes" type="number" initial={60} />
        </>
      ) : (
        <>
          <Field
            key="job"
            half
            name="jobId"
            label="Made like the job"
            initial={jobId}
            options={plan.jobs.map((job) => [job.jobId, job.jobName])}
            onInput={setJobId}
          />
          <Field key={jobId} half name="pathId" label="Route" options={paths.map(({ id, name }) => [id, name])} />
          <Field key="quantity" half name="rushJobs[0].quantity" label="Quantity" type="number" initial={10} />
          <Field key="due" half name="rushJobs[0].dueDate" label="Due date (optional)" type="date" />
        </>
      )}
    </FormDialog>
  );
}
