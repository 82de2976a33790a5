// Answers that have an item for each of many parts.
import { idWithin } from '../../domain/tracking/batch.js';
import { type Attachment, attachmentsOf, type Override, type SerialView } from '../../domain/tracking/serial.js';
import { viewOf } from '../../domain/tracking/view.js';
import { type Chunks, chunksOf, mapChunks } from '../store/chunks.js';
import type { Store } from '../store/store.js';

/** A list with an item for each part, in short. It is kept so for resends, and spelt out once the work is done. */
export type Shorthand = { serialIds: string[] } & (
  | { of: 'serials'; like: Omit<SerialView, 'id'> }
  | { of: 'views' }
  | { of: 'attachments'; batchId: string; certId: string }
  | { of: 'overrides'; batchId: string }
);

export class ForEachPart {
  constructor(readonly shorthand: Shorthand) {}
}

function itemOf(store: Store, list: Shorthand, id: string, place: number): SerialView | Attachment | Override | [] {
  if (list.of === 'serials') return { id, ...list.like };
  const { serial } = store.serials.get(id);
  if (list.of === 'views') return viewOf(store.partOf(serial));
  const isMade = (prefix: string) => (item: { id: string }) => item.id === idWithin(list.batchId, place, prefix);
  if (list.of === 'overrides') return serial.overrides?.find(isMade('snso')) ?? [];
  // A repeat gives the attachment that there was.
  const attachments = attachmentsOf(serial).filter(({ certId }) => certId === list.certId);
  const stepId = store.partOf(serial).path.steps[serial.currentStepIndex]?.id;
  return attachments.find(isMade('ca')) ?? attachments.find((one) => one.stepId === stepId) ?? attachments.at(-1) ?? [];
}

export function speltOut(store: Store, list: Shorthand): Chunks<unknown> {
  let place = 0;
  return mapChunks(chunksOf(list.serialIds), (ids) => ids.flatMap((id) => itemOf(store, list, id, place++)));
}
