import type { VNode } from 'preact';
import { call } from '../api/client.js';
import { useQuery } from '../api/query.js';
import { actor } from '../api/session.js';
import { FormDialog } from '../ui/dialog.js';
import { Choices, Field, type Option, type Values } from '../ui/form.js';
import { PlcFields } from './plc-fields.js';
import { ScannerFields } from './scanner-fields.js';
import { fieldsOf, type Keys, settingsIn } from './settings.js';

const ON_SCAN: Option[] = [
  ['complete', 'Completes the step'],
  ['start-complete', 'Starts it; a second scan completes it'],
  ['check', 'Only checks the part'],
  ['ship', 'Ships a finished part'],
];

/** The settings to start from, for a station that is to do a step. */
export const settingsFor = (step: string | undefined): Keys => ({
  id: step
    ?.normalize('NFKD')
    .replaceAll(/\p{M}/gu, '')
    .toLowerCase()
    .match(/[a-z\d]+/g)
    ?.join('-')
    .slice(0, 64),
  steps: step === undefined ? [] : [step],
});

export const saveStation = (values: Values, isKept = false): Promise<{ id: string }> =>
  call(isKept ? 'station.update' : 'station.create', { ...settingsIn(values), id: values.text('id'), userId: actor() });

export function StationFields({ settings, isKept }: { settings: Keys; isKept?: boolean }): VNode {
  const initial = fieldsOf(settings);
  const unserved = useQuery('step.unserved', {}).data ?? [];
  const offered = useQuery('step.offered', {}).data?.steps ?? [];
  const steps = [...new Set([...initial.steps, ...[...unserved, ...offered].map(({ name }) => name)])];
  return (
    <>
      {isKept ? (
        <input type="hidden" name="id" value={initial.id} />
      ) : (
        <Field half name="id" label="Station's name" initial={initial.id} hint="Letters, digits, dots and dashes." />
      )}
      <Field half name="onScan" label="A scan" options={ON_SCAN} initial={initial.onScan} />
      <div class="station-steps">
        {steps.length > 0 && (
          <Choices
            many
            name="steps"
            label="Steps done here"
            options={steps.map((name) => [name, name])}
            initial={initial.steps}
          />
        )}
        <Field half name="otherStep" label={steps.length > 0 ? 'Another step (optional)' : 'Step done here'} />
      </div>
      <ScannerFields initial={initial} />
      <PlcFields initial={initial.plc} />
      <details class="device" open={initial.more !== '' || undefined}>
        <summary>A polled PLC, and other settings</summary>
        <Field
          name="more"
          label="Other settings"
          type="lines"
          initial={initial.more}
          hint="A station's keys, as in the configuration file: modbus, opcua, s7, ethernetIp, barcodes, location and the rest."
        />
      </details>
    </>
  );
}

export const StationDialog = ({ settings, isKept }: { settings: Keys; isKept?: boolean }): VNode => (
  <FormDialog
    wide
    deliberate
    title={isKept ? `Station ${settings.id}` : 'New station'}
    submit={isKept ? 'Save' : 'Add the station'}
    onSubmit={(values) => saveStation(values, isKept)}
  >
    <StationFields settings={settings} isKept={isKept} />
  </FormDialog>
);
