// What a step asks for when it is completed from a part's page.
import type { VNode } from 'preact';
import type { Measurements, Offered } from '../../../domain/stations/event.js';
import type { Step } from '../../../domain/tracking/path.js';
import { limitWords } from '../jobs/rule-words.js';
import { Field, type Values } from '../ui/form.js';

export const AttemptFields = ({ step: { limits = [], components = [] } }: { step: Step }): VNode => (
  <>
    {limits.map((limit, at) => (
      <Field
        half
        key={limit.name}
        name={`measured${at}`}
        label={limit.name}
        hint={limitWords(limit)}
        options={
          typeof limit.equals === 'boolean'
            ? [
                ['', 'Choose…'],
                ['true', 'True'],
                ['false', 'False'],
              ]
            : undefined
        }
      />
    ))}
    {components.map(({ partNumber, quantity = 1, by }, at) => (
      <Field
        key={partNumber}
        name={`fitted${at}`}
        label={by === 'lot' ? `Lot of ${partNumber}` : `${quantity} x ${partNumber}, one serial a line`}
        type={by === 'lot' ? 'text' : 'lines'}
        hint="Leave out what is in the part already."
      />
    ))}
  </>
);

/** What cannot be read as a number is sent as typed, and so is no pass. */
export function attemptIn(
  values: Values,
  { limits, components }: Step,
): { measurements?: Measurements; components?: Offered[] } {
  const measured = limits?.flatMap(({ name, equals }, at): [string, Measurements[string]][] => {
    const [text, number] = [values.text(`measured${at}`), values.number(`measured${at}`)];
    if (text === '') return [];
    if (typeof equals === 'boolean') return [[name, text === 'true']];
    return [[name, typeof equals === 'string' || !Number.isFinite(number) ? text : number]];
  });
  return {
    measurements: measured && Object.fromEntries(measured),
    components: components?.flatMap(({ partNumber, by }, at) =>
      values.lines(`fitted${at}`).map((code): Offered => (by === 'lot' ? { partNumber, lot: code } : { serial: code })),
    ),
  };
}
