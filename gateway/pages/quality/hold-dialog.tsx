import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { call } from '../api/client.js';
import { useQuery } from '../api/query.js';
import { counted } from '../format.js';
import { useJobOptions } from '../jobs/job-filter.js';
import { FormDialog } from '../ui/dialog.js';
import { ByField, Field, type Option, type Values } from '../ui/form.js';
import { CertField } from './cert-field.js';

const SCOPES: Option[] = [
  ['serialIds', 'Single parts'],
  ['lot', 'A lot, and parts that get it later'],
  ['jobId', 'A job, and parts made for it later'],
  ['certId', 'A certificate, and every part that carries it'],
];

function hold(values: Values): Promise<unknown> {
  const scope = values.text('scope');
  const covered = scope === 'serialIds' ? values.lines(scope) : values.text(scope);
  if (covered === '') throw new Error(`${scope} is required`);
  return call('hold.create', { [scope]: covered, reason: values.text('reason'), userId: values.text('userId') });
}

/** A lot may be held before it arrives, so one that is unknown is warned of and not refused. */
function LotField(): VNode {
  const [lot, setLot] = useState('');
  const found = useQuery('trace.summary', lot ? { lot } : undefined).data;
  const reach = found?.known
    ? `It is in ${counted(found.parts, 'part')}.`
    : 'This lot was never seen here, so this stops no part yet. Check how it is written.';
  return <Field name="lot" label="Lot number" hint={found && reach} onInput={(typed) => setLot(typed.trim())} />;
}

const JobField = (): VNode => (
  <Field name="jobId" label="Job" options={[['', 'Choose one'], ...(useJobOptions() ?? [])]} />
);

export function HoldDialog(): VNode {
  const [scope, setScope] = useState('serialIds');
  return (
    <FormDialog deliberate title="Put parts on hold" submit="Put on hold" onSubmit={hold}>
      <Field name="scope" label="What to hold" options={SCOPES} onInput={setScope} />
      {scope === 'serialIds' && (
        <Field name="serialIds" label="Serial numbers" type="lines" hint="Scan or paste them, one a line." />
      )}
      {scope === 'lot' && <LotField />}
      {scope === 'jobId' && <JobField />}
      {scope === 'certId' && <CertField evenExpired />}
      <Field name="reason" label="Reason" />
      <ByField />
    </FormDialog>
  );
}
