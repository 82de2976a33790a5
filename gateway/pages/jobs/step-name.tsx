// A step's name is picked from what the stations do, since a slip in it strands every part that gets there.
import type { VNode } from 'preact';
import { useEffect, useId, useRef, useState } from 'preact/hooks';
import { useQuery } from '../api/query.js';
import { href } from '../location.js';
import { Field, Values } from '../ui/form.js';
import { Button, Notice } from '../ui/layout.js';

const TYPING_PAUSE_MS = 300;
const STEPS_NAMED = 3;

interface StepNameProps {
  /** The start of the step's field names, such as `steps[0].`. Its location is read from beside it. */
  at: string;
  gateway?: string;
  label?: string;
  initial?: string;
  onInput?(name: string): void;
}

export function StepNameField({ at, gateway, label = 'Step name', initial, onInput }: StepNameProps): VNode {
  const listId = useId();
  const element = useRef<HTMLDivElement>(null);
  const [step, setStep] = useState<{ name: string; location?: string; gateway?: string }>();
  useEffect(() => {
    const form = element.current?.closest('form');
    if (!form) return;
    const read = (): void => {
      const values = new Values(form);
      const [name, location] = ['name', 'location'].map((key) => values.optional(at + key));
      setStep(name === undefined ? undefined : { name, location, gateway });
    };
    let timer = window.setTimeout(read);
    const readSoon = (): void => {
      clearTimeout(timer);
      timer = window.setTimeout(read, TYPING_PAUSE_MS);
    };
    for (const kind of ['input', 'click']) form.addEventListener(kind, readSoon);
    return () => {
      clearTimeout(timer);
      for (const kind of ['input', 'click']) form.removeEventListener(kind, readSoon);
    };
  }, [at, gateway]);
  const offered = useQuery('step.offered', {}).data;
  const hasStations = offered !== undefined && offered.steps.length + offered.locations.length > 0;
  const done = useQuery('step.stations', hasStations ? step : undefined).data;
  const hint = done?.warning ?? (done?.stations.length ? `At ${done.stations.join(', ')}` : undefined);
  return (
    <div ref={element} class={done?.warning ? 'step-name unserved' : 'step-name'}>
      <Field name={`${at}name`} label={label} initial={initial} list={listId} hint={hint} onInput={onInput} />
      <datalist id={listId}>
        {offered?.steps.map(({ name }) => (
          <option key={name} value={name} />
        ))}
      </datalist>
    </div>
  );
}

/** Of one job, or of every route that has parts in progress. */
export function UnservedSteps({ jobId }: { jobId?: string }): VNode | null {
  const steps = useQuery('step.unserved', { jobId }, { liveMs: 5000 }).data ?? [];
  const warnings = [...new Map(steps.map((step) => [step.warning, step])).values()];
  if (warnings.length === 0) return null;
  return (
    <Notice tone="warn">
      <ul class="unserved-steps">
        {warnings.slice(0, STEPS_NAMED).map((step) => (
          <li key={step.warning}>
            {jobId === undefined && (
              <>
                <a href={href(['jobs', step.jobId])}>{step.jobName}</a>:{' '}
              </>
            )}
            {step.warning}
          </li>
        ))}
        {warnings.length > STEPS_NAMED && <li>And {warnings.length - STEPS_NAMED} more</li>}
      </ul>
      <Button needs="station.create" href={href(['stations'], { add: warnings[0]?.name })}>
        Add a station
      </Button>
    </Notice>
  );
}
