import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { StepPlan } from '../../../domain/tracking/path.js';
import type { CertType } from '../../../domain/tracking/step-rules.js';
import type { Input } from '../api/client.js';
import { Choices, Field, type Option, type Values } from '../ui/form.js';
import { Button } from '../ui/layout.js';

export const DEPENDENCIES: Record<StepPlan['dependencyType'], string> = {
  preferred: 'May be put off',
  physical: 'Physical',
  completion_gate: 'Gate',
};

const MARKS: Option[] = [
  ['optional', 'Optional'],
  ['material', 'Needs material certificate'],
  ['process', 'Needs process certificate'],
];

export function stepsIn(values: Values): Input<'path.create'>['steps'] {
  return values.all('step').map((_, index) => {
    const at = `steps[${index}].`;
    const marks = values.all(`${at}marks`);
    return {
      name: values.text(`${at}name`),
      location: values.optional(`${at}location`),
      standardSeconds: values.optionalNumber(`${at}standardSeconds`),
      tool: values.optional(`${at}tool`),
      dependencyType: values.text(`${at}dependencyType`) as StepPlan['dependencyType'],
      optional: marks.includes('optional'),
      requiredCerts: marks.filter((mark) => mark !== 'optional') as CertType[],
    };
  });
}

interface EditorProps {
  steps?: readonly StepPlan[];
  /** Steps of a stored route are matched by position, so only its last can go. */
  byPosition?: boolean;
}

export function StepsEditor({ steps, byPosition }: EditorProps): VNode {
  const [rows, setRows] = useState<Partial<StepPlan>[]>([...(steps ?? [{ order: 0 }])]);
  const add = (): void => setRows([...rows, { order: (rows.at(-1)?.order ?? 0) + 1 }]);
  return (
    <div class="editor">
      {rows.map((row, index) => {
        const at = `steps[${index}].`;
        const marks = [...(row.requiredCerts ?? []), ...(row.optional ? ['optional'] : [])];
        return (
          <fieldset key={row.order} aria-label={`Step ${index + 1}`}>
            <input type="hidden" name="step" />
            <span class="mark">{index + 1}</span>
            <div>
              <div class="step-fields">
                <Field name={`${at}name`} label="Step name" initial={row.name} />
                <Field name={`${at}location`} label="Location" initial={row.location} />
                <Field name={`${at}standardSeconds`} label="Seconds" type="number" initial={row.standardSeconds} />
                <Field name={`${at}tool`} label="Tool" initial={row.tool} />
                <Field
                  name={`${at}dependencyType`}
                  label="Order"
                  initial={row.dependencyType}
                  options={Object.entries(DEPENDENCIES)}
                />
              </div>
              <Choices
                many
                name={`${at}marks`}
                label="Rules"
                options={MARKS}
                initial={marks.filter((mark) => typeof mark === 'string')}
              />
            </div>
            <Button
              look="quiet"
              icon="bin"
              label={`Remove step ${index + 1}`}
              disabled={rows.length === 1 || (byPosition && index < rows.length - 1)}
              onClick={() => setRows(rows.filter((other) => other !== row))}
            />
          </fieldset>
        );
      })}
      <Button icon="plus" onClick={add}>
        Add step
      </Button>
    </div>
  );
}
