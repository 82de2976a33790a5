// A large import is tried a slice at a time, and each slice is undone. What it would run is kept, unseen, for its batch.

import { TURN_MS } from '../../base/clock.js';
import type { ImportKind } from '../../formats/sheets/columns.js';
import type { Sheet } from '../../formats/sheets/rows.js';
import type { Context } from '../command.js';
import { IMPORTERS } from './importers.js';
import type { Created, Planned } from './importing.js';

const DROPPED_PER_SLICE = 500;

export async function stage<Kind extends ImportKind>(
  kind: Kind,
  sheet: Sheet<Kind>,
  context: Context,
  dryRun: boolean,
): Promise<Created> {
  const { writer, staged } = context.store;
  const lane = {};
  // Those of an import that was refused, or cut short before it was decided.
  while (await writer.submit(() => staged.drop(DROPPED_PER_SLICE), lane));
  const plan: Planned[] = [];
  const steps = IMPORTERS[kind]({ ...context, plan }, sheet);
  const someSteps = (): Created | undefined => {
    for (const endMs = performance.now() + TURN_MS; performance.now() < endMs; ) {
      const step = steps.next();
      if (step.done) return step.value;
    }
    return undefined;
  };
  for (;;) {
    const created = await writer.submit(() => {
      const outcome = writer.rehearse(someSteps);
      for (const command of plan.splice(0)) if (!dryRun) staged.add(command);
      return outcome;
    }, lane);
    if (created) return created;
  }
}
