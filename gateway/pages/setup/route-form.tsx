// A job, its route and its parts, in one form.
import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { call } from '../api/client.js';
import { actor } from '../api/session.js';
import { StepNameField } from '../jobs/step-name.js';
import { Field, Form, type Values } from '../ui/form.js';

const MOST_PARTS = 10_000;

export function RouteForm({ onMade }: { onMade(jobId: string): void }): VNode {
  const [rows, setRows] = useState(3);
  /** What a try that failed half-way has made, so that the next makes nothing twice. */
  const made = useRef<{ jobId?: string; pathId?: string }>({}).current;
  const make = async (values: Values): Promise<void> => {
    const goalQuantity = values.number('goalQuantity');
    const names = Array.from({ length: rows }, (_, at) => values.optional(`steps[${at}].name`) ?? []).flat();
    if (names.length === 0) throw new Error('steps[0].name is required');
    if (goalQuantity > MOST_PARTS) throw new Error(`goalQuantity must be at most ${MOST_PARTS} here`);
    const userId = actor();
    const job = { name: values.text('name'), goalQuantity, userId };
    const { id: jobId } = await (made.jobId ? call('job.update', { ...job, id: made.jobId }) : call('job.create', job));
    made.jobId = jobId;
    const route = { name: 'Main', goalQuantity, steps: names.map((name) => ({ name })), userId };
    if (made.pathId) await call('path.update', { ...route, id: made.pathId });
    made.pathId ??= (await call('path.create', { ...route, jobId })).id;
    await call('serial.create', { jobId, pathId: made.pathId, quantity: goalQuantity, userId });
    onMade(jobId);
  };
  return (
    <Form submit="Make the job and its parts" onSubmit={make}>
      <Field half name="name" label="What are you making?" hint="The job's name, such as Bracket." />
      <Field half name="goalQuantity" label="How many parts?" type="number" initial={10} />
      <div class="route-steps">
        {Array.from({ length: rows }, (_, at) => (
          <StepNameField
            key={at}
            at={`steps[${at}].`}
            label={`Step ${at + 1}`}
            onInput={() => setRows(Math.max(rows, at + 2))}
          />
        ))}
      </div>
    </Form>
  );
}
