// Holds, failures and scraps that were recorded elsewhere, or in an earlier life of this gateway.
import { Refusal } from '../../../domain/refusal.js';
import { withFailure } from '../../../domain/tracking/attempts.js';
import type { Hold } from '../../../domain/tracking/catalogue.js';
import { scrap } from '../../../domain/tracking/endings.js';
import { holdAsFor, placeHold } from '../../../domain/tracking/holds.js';
import { type Follower, type HoldTerms, holdKey } from '../../../domain/tracking/parcel.js';
import { atHome } from '../../../domain/tracking/position.js';
import type { Act } from '../../cell/act.js';
import { storeChange } from '../../cell/changes.js';
import type { Store } from '../../store/store.js';

/** The id under which a hold from elsewhere stands here. */
export function localId({ holds }: Store, hold: Pick<Hold, 'id' | 'createdAt'>): string {
  const [own = hold.id] = hold.id.split('~');
  const namesake = holds.find(own);
  return namesake && namesake.createdAt !== hold.createdAt ? holdKey(hold) : own;
}

/** The hold as it stands here once one more part is under it. */
export function joined(store: Store, terms: HoldTerms, serialId: string): Hold {
  const id = localId(store, terms);
  const before = store.holds.find(id);
  const others = before?.status === 'open' ? before.serialIds.filter((other) => other !== serialId) : [];
  const releases = before?.releases
    ?.map((release) => ({ ...release, serialIds: release.serialIds.filter((other) => other !== serialId) }))
    .filter(({ serialIds }) => serialIds.length > 0);
  return { ...terms, id, serialIds: [...others, serialId], releases };
}

/** Puts a hold from elsewhere on a part. That of a failure also opens its step again. */
export function holdAsTold(act: Act, { serialId, hold: terms, from }: Omit<Follower, 'scrap'>): void {
  const { store } = act;
  const stored = store.serials.get(serialId);
  const part = store.partOf(stored.serial);
  const steps = terms.kind === 'failed' ? [...part.path.steps, ...(atHome(part)?.path.steps ?? [])] : [];
  const failed = steps.find(({ id }) => id === terms.stepId);
  let serial = failed ? withFailure(part, failed, act) : part.serial;
  const { travel, handedTo } = serial;
  // On a part that has left, it is news again, for the hub to pass on.
  const isHere = handedTo === undefined;
  if (travel && isHere) {
    serial = { ...serial, travel: { ...travel, knownHolds: [...(travel.knownHolds ?? []), holdKey(terms)] } };
  }
  const hold = joined(store, terms, serialId);
  const change = placeHold(serial, hold, act);
  for (const entry of change.entries) {
    entry.metadata = { ...entry.metadata, recordedOn: from, recordedAt: hold.createdAt, stepId: hold.stepId };
  }
  storeChange({ ...act, userId: terms.createdBy }, stored, { ...change, holds: [hold] });
}

/** Twice is once, also after the hold was released. */
export function follow(act: Act, follower: Follower): void {
  const { store } = act;
  const { hold, from } = follower;
  const stored = store.serials.find(follower.serialId);
  if (!stored || stored.serial.status === 'scrapped') return;
  const part = store.partOf(stored.serial);
  const known = store.holds.find(localId(store, hold));
  if (part.serial.travel?.knownHolds?.includes(holdKey(hold)) || (known && holdAsFor(known, part))) return;
  // A restored gateway may have given the id of a scrapped part to another.
  if (follower.scrap && from === store.facts.gatewayId && part.serial.createdAt <= hold.createdAt) {
    const by = { ...act, userId: hold.createdBy };
    const change = scrap({ ...part, facts: { ...part.facts, unsettled: false } }, follower.scrap, by);
    if (!(change instanceof Refusal)) {
      storeChange(by, stored, change);
      return;
    }
  }
  holdAsTold(act, follower);
}

/** A standing hold, or its release. A release is final, so the order in which they come does not matter. */
export function impose(act: Act, terms: HoldTerms, order?: string): void {
  const { holds, audit } = act.store;
  const id = localId(act.store, terms);
  const before = holds.find(id);
  if (before?.status === 'released' || before?.status === terms.status) return;
  const { jobId, certId, lot, via, recall, recalledIds } = terms;
  const isOpen = terms.status === 'open';
  const reason = isOpen ? terms.reason : terms.releaseReason;
  const metadata = { holdId: id, lot, reason, via, recall, recalledIds, imposed: true, order };
  const userId = (isOpen ? terms.createdBy : terms.releasedBy) ?? act.userId;
  audit.append({ action: isOpen ? 'hold_created' : 'hold_released', jobId, certId, metadata }, { ...act, userId });
  holds.put({ ...before, ...terms, id, standing: true, serialIds: [] });
}
