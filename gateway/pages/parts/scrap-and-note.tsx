// What both a part's page and a station's screen can do to a part.
import type { VNode } from 'preact';
import type { ScrapReason } from '../../../domain/tracking/serial.js';
import { call } from '../api/client.js';
import { Choices, Field, type Values } from '../ui/form.js';
import { useWords } from '../words/language.js';

export function ScrapFields(): VNode {
  const words = useWords();
  const reasons = GATEWAY.SCRAP_REASONS.map((reason) => [reason, words.scrapReasons[reason]] as const);
  return (
    <>
      <Choices name="reason" label={words.reason} options={reasons} />
      <Field half name="explanation" label={words.explanation} hint={words.scrapHint} />
    </>
  );
}

export const scrap = (id: string, values: Values, userId: string): Promise<unknown> =>
  call('serial.scrap', {
    id,
    reason: values.text('reason') as ScrapReason,
    explanation: values.text('explanation'),
    userId,
  });

/** At the step where the part stands, or the last one once it is complete. */
export async function addNote(id: string, values: Values, userId: string): Promise<void> {
  const { jobId, pathId, currentStepIndex } = await call('serial.get', { id });
  const stepId = (await call('path.get', { id: pathId })).steps.at(currentStepIndex)?.id ?? '';
  await call('note.create', { text: values.text('text'), serialIds: [id], jobId, pathId, stepId, userId });
}
