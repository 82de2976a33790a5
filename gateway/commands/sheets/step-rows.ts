// A control plan has a row for each measurement, so one step may take several rows.
import { isDeepStrictEqual } from 'node:util';
import { nameKey } from '../../../domain/tracking/path.js';
import type { Row } from '../../formats/sheets/columns.js';
import type { Complain, Group } from './importing.js';

type StepRow = Row<'jobs'>;

function continues(step: StepRow, row: StepRow): boolean {
  if (row.measurement === undefined || (row.order ?? step.order) !== step.order) return false;
  if (row.step === undefined) return true;
  // A step that is named again for a measurement that it has is done twice.
  const measured = step.limits?.map(({ name }) => nameKey(name));
  return nameKey(row.step) === nameKey(step.step ?? '') && measured?.includes(nameKey(row.measurement)) === false;
}

/** One row for each step, with all its limits. */
export function stepRows(rows: Group<StepRow>, complain: Complain): Group<StepRow> {
  const steps: StepRow[] = [];
  for (const given of rows) {
    const { measurement: name, lowerLimit: min, upperLimit: max, unit, limits, row, step: _, ...others } = given;
    const above = steps.at(-1);
    const step: StepRow = above && continues(above, given) ? above : { row, step: given.step };
    if (step !== above) steps.push(step);
    for (const [key, value] of Object.entries(others) as [keyof typeof others, unknown][]) {
      const held = step[key];
      if (held === undefined) Object.assign(step, { [key]: value });
      else if (value !== undefined && key !== 'job' && key !== 'path' && !isDeepStrictEqual(held, value))
        complain(row, key, `differs from row ${step.row}, which is the same step`);
    }
    if (name === undefined && (min ?? max) !== undefined) complain(row, 'measurement', 'is required beside a limit');
    if (name !== undefined && (min ?? max) === undefined)
      complain(row, 'measurement', 'needs a lower or an upper limit');
    const added = [
      ...(limits ?? []),
      ...(name !== undefined && (min ?? max) !== undefined ? [{ name, min, max, unit }] : []),
    ];
    if (added.length > 0) step.limits = [...(step.limits ?? []), ...added];
  }
  return steps as Group<StepRow>;
}
