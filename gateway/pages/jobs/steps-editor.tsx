import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { Step, StepPlan } from '../../../domain/tracking/path.js';
import type { Input } from '../api/client.js';
import { Field, type Option, type Values } from '../ui/form.js';
import { Button } from '../ui/layout.js';
import { RULE_FORMS, type RuleForm } from './rule-forms.js';
import { DEPENDENCIES } from './rule-words.js';
import { StepNameField } from './step-name.js';

export type StepInput = Input<'path.create'>['steps'][number];

/** A step keeps every key that has no field here. Files that were chosen are uploaded. */
export async function stepsIn(values: Values): Promise<StepInput[]> {
  const keys = values.all('stepKey');
  const nameOf = (key: string): string => values.text(`steps[${keys.indexOf(key)}].name`);
  const steps: StepInput[] = [];
  for (const [index, stored] of values.all('step').entries()) {
    const at = `steps[${index}].`;
    const { id = null, order, assignedTo, ...kept } = JSON.parse(stored) as Partial<Step>;
    const rules = {};
    for (const { title, keys: ruleKeys, read } of RULE_FORMS) {
      const isSet = values.all(`${at}rules`).includes(title);
      Object.assign(
        rules,
        isSet ? await read(values, at, nameOf) : Object.fromEntries(ruleKeys.map((key) => [key, null])),
      );
    }
    steps.push({
      ...kept,
      ...rules,
      id,
      name: values.text(`${at}name`),
      location: values.optional(`${at}location`),
      standardSeconds: values.optionalNumber(`${at}standardSeconds`),
      tool: values.optional(`${at}tool`),
      dependencyType: values.text(`${at}dependencyType`) as StepPlan['dependencyType'],
      optional: values.text(`${at}optional`) !== '',
      waitsForDeferred: values.text(`${at}waitsForDeferred`) !== '' || null,
    });
  }
  return steps;
}

interface Row {
  key: string;
  /** As it was stored. */
  step: Partial<StepPlan>;
  /** As it is typed. */
  name: string;
}

const isUsed = ({ keys }: RuleForm, step: Row['step']): boolean =>
  keys.some((key) => step[key] !== undefined && JSON.stringify(step[key]) !== '[]');

const plain = (name: string): string => name.trim().toLowerCase().normalize().replaceAll(/\s+/g, ' ');

interface StepProps {
  at: string;
  row: Row;
  rows: Row[];
  stored: readonly StepPlan[];
}

function StepFields({ at, row: { key, step }, rows, stored }: StepProps): VNode {
  const [forms, setForms] = useState(() => RULE_FORMS.filter((form) => isUsed(form, step)));
  const [waits, setWaits] = useState(step.waitsForDeferred ?? false);
  // Most steps have no rule, and a route may have 500.
  const others = (forms.length > 0 ? rows : []).flatMap((other, index): Option[] =>
    other.key === key ? [] : [[other.key, `${index + 1}. ${other.name}`]],
  );
  const keyOf = (name = ''): string =>
    String(stored.findLastIndex((other) => other.order < (step.order ?? 0) && plain(other.name) === plain(name)));
  const addForm = ({ currentTarget: select }: { currentTarget: HTMLSelectElement }): void => {
    setForms([...forms, ...RULE_FORMS.filter(({ title }) => title === select.value)]);
    select.value = '';
  };
  return (
    <div class="step-body">
      <input type="hidden" name="step" value={JSON.stringify(step)} />
      <input type="hidden" name="stepKey" value={key} />
      <div class="step-fields">
        <StepNameField at={at} gateway={step.gateway} initial={step.name} />
        <Field name={`${at}location`} label="Location" initial={step.location} />
        <Field name={`${at}standardSeconds`} label="Seconds" type="number" initial={step.standardSeconds} />
        <Field name={`${at}tool`} label="Tool" initial={step.tool} />
        <Field
          name={`${at}dependencyType`}
          label="Order"
          initial={step.dependencyType}
          options={Object.entries(DEPENDENCIES)}
          onInput={(type) => type === 'completion_gate' && setWaits(true)}
        />
      </div>
      {forms.map((form) => (
        <fieldset key={form.title} class="rule" aria-label={form.title}>
          <input type="hidden" name={`${at}rules`} value={form.title} />
          <b>{form.title}</b>
          <form.Fields at={at} step={step} others={others} keyOf={keyOf} />
          <Button
            look="quiet"
            icon="cross"
            label={`Lift the rule ${form.title}`}
            onClick={() => setForms(forms.filter((other) => other !== form))}
          />
        </fieldset>
      ))}
      <div class="choices">
        <select aria-label="Add a rule" onChange={addForm}>
          <option value="">Add a rule…</option>
          {RULE_FORMS.filter((form) => !forms.includes(form)).map(({ title }) => (
            <option key={title}>{title}</option>
          ))}
        </select>
        <label>
          <input type="checkbox" name={`${at}optional`} defaultChecked={step.optional} />
          Optional
        </label>
        <label>
          <input type="checkbox" name={`${at}waitsForDeferred`} checked={waits} onChange={() => setWaits(!waits)} />
          Waits until no earlier step is open
        </label>
      </div>
    </div>
  );
}

export function StepsEditor({ steps = [] }: { steps?: readonly StepPlan[] }): VNode {
  const first: readonly Row['step'][] = steps.length > 0 ? steps : [{}];
  const [rows, setRows] = useState(() =>
    first.map((step, index): Row => ({ key: String(index), step, name: step.name ?? '' })),
  );
  const nextKey = useRef(rows.length);
  const insert = (index: number): void =>
    setRows(rows.toSpliced(index, 0, { key: String(nextKey.current++), step: {}, name: '' }));
  const move = (row: Row, to: number): void => setRows(rows.filter((other) => other !== row).toSpliced(to, 0, row));
  const followName = (index: number, { name, value }: HTMLInputElement): void => {
    if (name === `steps[${index}].name`) setRows(rows.with(index, { ...(rows[index] as Row), name: value }));
  };
  return (
    <div class="editor">
      {rows.map((row, index) => (
        <fieldset
          key={row.key}
          aria-label={`Step ${index + 1}`}
          onInput={({ target }) => followName(index, target as HTMLInputElement)}
        >
          <span class="mark">{index + 1}</span>
          <StepFields at={`steps[${index}].`} row={row} rows={rows} stored={steps} />
          <div class="step-moves">
            <Button
              look="quiet"
              icon="up"
              label={`Move step ${index + 1} up`}
              disabled={index === 0}
              onClick={() => move(row, index - 1)}
            />
            <Button
              look="quiet"
              icon="plus"
              label={`Insert a step before ${index + 1}`}
              onClick={() => insert(index)}
            />
            <Button
              look="quiet"
              icon="down"
              label={`Move step ${index + 1} down`}
              disabled={index === rows.length - 1}
              onClick={() => move(row, index + 1)}
            />
            <Button
              look="quiet"
              icon="bin"
              label={`Remove step ${index + 1}`}
              disabled={rows.length === 1}
              onClick={() => setRows(rows.filter((other) => other !== row))}
            />
          </div>
        </fieldset>
      ))}
      <Button icon="plus" onClick={() => insert(rows.length)}>
        Add step
      </Button>
    </div>
  );
}
