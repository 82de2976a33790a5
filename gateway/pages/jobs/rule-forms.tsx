// A form for each rule of a step: its fields, and how they are read.
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { StepPlan } from '../../../domain/tracking/path.js';
import type { CertNeed, Limit, RuleKey } from '../../../domain/tracking/step-rules.js';
import { FileLink, upload } from '../quality/files.js';
import { Field, type Option, type Values } from '../ui/form.js';
import { Button } from '../ui/layout.js';
import { Repeated, repeatedIn } from '../ui/repeated.js';

interface RuleProps {
  /** What the names of the step's fields start with. */
  at: string;
  step: Partial<StepPlan>;
  /** The other steps, by keys that outlast a move or a new name. */
  others: Option[];
  /** The key of the step that a stored rule means by a name. */
  keyOf(name: string | undefined): string | undefined;
}

export interface RuleForm {
  title: string;
  /** The keys of the step that it sets. Without the form they are lifted. */
  keys: RuleKey[];
  Fields(props: RuleProps): VNode;
  /** The gateway checks what this gives, and has the words for a mistake. */
  read(values: Values, at: string, nameOf: (key: string) => string): object | Promise<object>;
}

/** What is no number is sent as it was typed. As null or blank it would lift a rule in silence. */
function typed(values: Values, name: string): number | string {
  return Number.isFinite(values.number(name)) ? values.number(name) : values.text(name);
}
const typedIfAny = (values: Values, name: string): number | string | undefined =>
  values.text(name) === '' ? undefined : typed(values, name);

const CHECKS: Option[] = [
  ['range', 'Is within'],
  ['number', 'Is the number'],
  ['string', 'Is the text'],
  ['true', 'Is true'],
  ['false', 'Is false'],
];

function checkOf({ equals }: Partial<Limit>): string {
  if (equals === undefined) return 'range';
  return typeof equals === 'boolean' ? String(equals) : typeof equals;
}

function LimitFields({ at, limit }: { at: string; limit: Partial<Limit> }): VNode {
  const [check, setCheck] = useState(checkOf(limit));
  return (
    <>
      <Field name={`${at}name`} label="Measurement" initial={limit.name} />
      <Field name={`${at}check`} label="Passes if it" initial={check} options={CHECKS} onInput={setCheck} />
      {check === 'range' && <Field name={`${at}min`} label="Minimum" initial={limit.min} />}
      {check === 'range' && <Field name={`${at}max`} label="Maximum" initial={limit.max} />}
      {(check === 'number' || check === 'string') && (
        <Field name={`${at}equals`} label="Value" initial={limit.equals?.toString()} />
      )}
      <Field name={`${at}unit`} label="Unit" initial={limit.unit} />
    </>
  );
}

function limitIn(values: Values, at: string): object {
  const bounds: Record<string, object> = {
    range: { min: typedIfAny(values, `${at}min`), max: typedIfAny(values, `${at}max`) },
    number: { equals: values.number(`${at}equals`) },
    string: { equals: values.text(`${at}equals`) },
    true: { equals: true },
    false: { equals: false },
  };
  return { name: values.text(`${at}name`), ...bounds[values.text(`${at}check`)], unit: values.optional(`${at}unit`) };
}

function InstructionFields({ at, step: { instructions = {} } }: RuleProps): VNode {
  const { text, files = [] } = typeof instructions === 'string' ? { text: instructions } : instructions;
  const [kept, keep] = useState(files);
  return (
    <div class="repeated">
      <Field name={`${at}instructions`} label="Text for the station's screen" type="lines" initial={text} />
      {kept.map((id, index) => (
        <div key={id} class="actions">
          <input type="hidden" name={`${at}keptFiles`} value={id} />
          <FileLink id={id} />
          <Button
            look="quiet"
            icon="minus"
            label={`Remove file ${index + 1}`}
            onClick={() => keep(kept.filter((other) => other !== id))}
          />
        </div>
      ))}
      <Field name={`${at}newFiles`} label="Add pictures or PDFs" type="files" hint="At most 20 MB each." />
    </div>
  );
}

async function instructionsIn(values: Values, at: string): Promise<object> {
  const files = values.all(`${at}keptFiles`);
  for (const file of values.files(`${at}newFiles`)) files.push(await upload(file));
  const text = values.text(`${at}instructions`);
  return { instructions: files.length > 0 ? { text: text || undefined, files: [...new Set(files)] } : text };
}

const CHOOSE: Option = ['', 'Choose…'];

export const RULE_FORMS: RuleForm[] = [
  {
    title: 'Limits',
    keys: ['limits'],
    Fields: ({ at, step }) => (
      <Repeated name={`${at}limits`} noun="limit" initial={step.limits}>
        {(row, limit) => <LimitFields at={row} limit={limit} />}
      </Repeated>
    ),
    read: (values, at) => ({ limits: repeatedIn(values, `${at}limits`, (row) => limitIn(values, row)) }),
  },
  {
    title: 'Attempts',
    keys: ['maxAttempts', 'onFail'],
    Fields: ({ at, step }) => (
      <div class="field-row">
        <Field name={`${at}maxAttempts`} label="Attempts at most" initial={step.maxAttempts} />
        <Field
          name={`${at}onFail`}
          label="After a failure"
          initial={step.onFail}
          options={[
            ['hold', 'Hold the part'],
            ['retest', 'Let it try again'],
          ]}
        />
      </div>
    ),
    read: (values, at) => ({
      maxAttempts: typedIfAny(values, `${at}maxAttempts`) ?? null,
      onFail: values.text(`${at}onFail`),
    }),
  },
  {
    title: 'Certificates',
    keys: ['requiredCerts'],
    Fields: ({ at, step }) => (
      <Repeated
        name={`${at}requiredCerts`}
        noun="certificate"
        initial={step.requiredCerts?.map((need): CertNeed => (typeof need === 'string' ? { type: need } : need))}
      >
        {(row, { type, spec }) => (
          <>
            <Field
              name={`${row}type`}
              label="Type"
              initial={type}
              options={[
                ['material', 'Material'],
                ['process', 'Process'],
              ]}
            />
            <Field name={`${row}spec`} label="Specification (optional)" initial={spec} />
          </>
        )}
      </Repeated>
    ),
    read: (values, at) => ({
      requiredCerts: repeatedIn(values, `${at}requiredCerts`, (row) => {
        const [type, spec] = [values.text(`${row}type`), values.optional(`${row}spec`)];
        return spec ? { type, spec } : type;
      }),
    }),
  },
  {
    title: 'Time window',
    keys: ['window'],
    Fields: ({ at, step: { window }, others, keyOf }) => (
      <div class="field-row">
        <Field
          name={`${at}window.after`}
          label="From the end of"
          initial={keyOf(window?.after)}
          options={[CHOOSE, ...others]}
        />
        <Field name={`${at}window.minSeconds`} label="Earliest start, in s" initial={window?.minSeconds} />
        <Field name={`${at}window.maxSeconds`} label="Latest start, in s" initial={window?.maxSeconds} />
      </div>
    ),
    read: (values, at, nameOf) => ({
      window: {
        after: nameOf(values.text(`${at}window.after`)),
        minSeconds: typedIfAny(values, `${at}window.minSeconds`),
        maxSeconds: typedIfAny(values, `${at}window.maxSeconds`),
      },
    }),
  },
  {
    title: 'Least duration',
    keys: ['minSeconds'],
    Fields: ({ at, step }) => (
      <Field name={`${at}minSeconds`} label="From start to end, in s" initial={step.minSeconds} />
    ),
    read: (values, at) => ({ minSeconds: typed(values, `${at}minSeconds`) }),
  },
  {
    title: 'Qualification',
    keys: ['qualification'],
    Fields: ({ at, step }) => (
      <Field name={`${at}qualification`} label="The operator must hold" initial={step.qualification} />
    ),
    read: (values, at) => ({ qualification: values.text(`${at}qualification`) }),
  },
  {
    title: 'Second person',
    keys: ['secondPerson'],
    Fields: ({ at, step, others, keyOf }) => (
      <Field
        name={`${at}secondPerson`}
        label="Not by whoever did"
        initial={keyOf(step.secondPerson)}
        options={[CHOOSE, ...others]}
      />
    ),
    read: (values, at, nameOf) => ({ secondPerson: nameOf(values.text(`${at}secondPerson`)) }),
  },
  {
    title: 'Components',
    keys: ['components'],
    Fields: ({ at, step }) => (
      <Repeated name={`${at}components`} noun="component" initial={step.components}>
        {(row, { partNumber, quantity, by }) => (
          <>
            <Field name={`${row}partNumber`} label="Part number" initial={partNumber} />
            <Field name={`${row}quantity`} label="How many" initial={quantity ?? 1} />
            <Field
              name={`${row}by`}
              label="Tracked by"
              initial={by}
              options={[
                ['serial', 'Serial number'],
                ['lot', 'Lot'],
              ]}
            />
          </>
        )}
      </Repeated>
    ),
    read: (values, at) => ({
      components: repeatedIn(values, `${at}components`, (row) => ({
        partNumber: values.text(`${row}partNumber`),
        quantity: typed(values, `${row}quantity`),
        by: values.text(`${row}by`),
      })),
    }),
  },
  { title: 'Instructions', keys: ['instructions'], Fields: InstructionFields, read: instructionsIn },
  {
    title: 'Resources for the plan',
    keys: ['uses'],
    Fields: ({ at, step }) => (
      <Repeated name={`${at}uses`} noun="resource" initial={step.uses}>
        {(row, { resource, amount }) => (
          <>
            <Field name={`${row}resource`} label="Resource" initial={resource} />
            <Field name={`${row}amount`} label="Amount" initial={amount ?? 1} />
          </>
        )}
      </Repeated>
    ),
    read: (values, at) => ({
      uses: repeatedIn(values, `${at}uses`, (row) => ({
        resource: values.text(`${row}resource`),
        amount: typed(values, `${row}amount`),
      })),
    }),
  },
];
