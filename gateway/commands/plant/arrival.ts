// A parcel is unpacked: as parts that this gateway now has, or as word that another has them.
import type { Cert } from '../../../domain/tracking/catalogue.js';
import { newHold, placeHold, released } from '../../../domain/tracking/holds.js';
import { type Follower, holdKey, type Parcel, type Traveller, termsOf } from '../../../domain/tracking/parcel.js';
import { entryAbout, type Serial } from '../../../domain/tracking/serial.js';
import { accepted } from '../../base/refused.js';
import { storeChange } from '../../cell/changes.js';
import { markAsLeft, sendOn } from '../../cell/hand-over.js';
import type { Store } from '../../store/store.js';
import { certCommands } from '../certs.js';
import type { Context } from '../command.js';
import { partClash, recordClash } from './clashes.js';
import { follow, holdAsTold, impose, joined, localId } from './followers.js';

const legHere = ({ serials }: Store, id: string): number => serials.find(id)?.serial.travel?.leg ?? 0;

/** Revokes a certificate as another gateway did. One that is not here yet is kept, for the parts that will bring it. */
export function revokeAsTold(context: Context, cert: Cert): void {
  const { certs, audit } = context.store;
  const { id, revokedBy: userId = context.userId, revokedReason: reason = 'Revoked elsewhere' } = cert;
  const own = certs.find(id);
  if (!own) {
    audit.append({ action: 'cert_revoked', certId: id, metadata: { reason } }, { ...context, userId });
    certs.put(cert);
  } else if (own.revokedAt === undefined) {
    certCommands['cert.revoke'].run({ id, reason, userId }, { ...context, userId });
  }
}

/** The piece of work must go on to write an entry. */
function keepRecords(context: Context, parcel: Parcel): void {
  const { jobs, paths, certs, facts } = context.store;
  for (const cert of parcel.certs) {
    if (!certs.find(cert.id)) certs.put(cert);
    else if (cert.revokedAt !== undefined) revokeAsTold(context, cert);
  }
  for (const job of parcel.jobs) {
    const own = jobs.find(job.id);
    const isCopy = own?.gateway === job.gateway && job.gateway !== facts.gatewayId;
    if (!own || (isCopy && job.updatedAt > own.updatedAt)) jobs.put(job);
  }
  for (const path of parcel.paths) {
    if (path.revision > (paths.find(path.id)?.revision ?? 0)) paths.put(path);
    else if (!paths.findRevision(path.id, path.revision)) paths.keepRevision(path);
    paths.markAllReached(path.id);
  }
}

/** Stores a part as it came. Returns the holds that were put on it here while it was away, which it must not shed. */
function takeIn(context: Context, parcel: Parcel, part: Traveller): Follower[] {
  const { store } = context;
  const before = store.serials.find(part.id);
  const incoming = parcel.holds.filter(({ id, standing }) => !standing && part.holds?.some((open) => open.id === id));
  const serial: Serial = {
    ...part,
    holds: part.holds && incoming.map((hold) => ({ id: localId(store, hold), kind: hold.kind, reason: hold.reason })),
    updatedAt: context.now,
  };
  const certIds = part.certs && [...new Set(part.certs.map(({ certId }) => certId))];
  const { origin, leg, knownHolds } = part.travel;
  const metadata = { from: parcel.from, leg, origin, createdAt: part.createdAt, certIds };
  const entry = entryAbout(serial, 'serial_received', undefined, metadata);
  if (before) storeChange(context, before, { serial, entries: [entry], sentBack: true }, 'stays');
  else store.serials.adopt(serial, entry, context);
  for (const hold of incoming) store.holds.put(joined(store, hold, part.id));

  const news: Follower[] = [];
  for (const { id } of before?.serial.holds ?? []) {
    if (serial.holds?.some((open) => open.id === id)) continue;
    const hold = store.holds.get(id);
    if (hold.kind === 'revocation' || knownHolds?.includes(holdKey(hold)))
      store.holds.put(released(hold, { reason: 'Decided on another gateway' }, context, [part.id]));
    else news.push({ serialId: part.id, from: parcel.to, hold: termsOf(hold) });
  }
  return news;
}

/** A part may have left its last gateway before that knew of a revocation. */
function holdForRevoked(context: Context, parcel: Parcel, parts: Traveller[]): void {
  const { store } = context;
  for (const { id: certId, name, revokedAt } of parcel.certs) {
    const own = store.certs.get(certId);
    const carriers = parts.filter(
      ({ certs, status }) => status !== 'scrapped' && certs?.some((one) => one.certId === certId),
    );
    if (revokedAt !== undefined || own.revokedAt === undefined || carriers.length === 0) continue;
    const reason = `Certificate ${name} revoked: ${own.revokedReason}`;
    const hold = newHold({ kind: 'revocation', serialIds: carriers.map(({ id }) => id), reason, certId }, context);
    for (const id of hold.serialIds) {
      const stored = store.serials.get(id);
      storeChange(context, stored, placeHold(stored.serial, hold, context), 'stays');
    }
    store.holds.put(hold);
  }
}

/** A part is taken only for a later leg than is on record, so twice is once, however late the second comes. */
export function receive(context: Context, parcel: Parcel, followers: Follower[]): void {
  const { store } = context;
  for (const part of parcel.parts) accepted(partClash(store, part));
  const fresh = parcel.parts.filter(({ id, travel }) => travel.leg > legHere(store, id));
  if (fresh.length === 0) return;
  accepted(recordClash(store, parcel));
  keepRecords(context, parcel);
  const news = fresh.toReversed().flatMap((part) => takeIn(context, parcel, part));
  for (const hold of parcel.holds) if (hold.standing && hold.via !== parcel.to) impose(context, hold);
  holdForRevoked(context, parcel, fresh);
  for (const follower of news) holdAsTold(context, follower);
  for (const follower of followers) if (fresh.some(({ id }) => id === follower.serialId)) follow(context, follower);
  // A later revision of its route may have moved its step.
  sendOn(context, parcel.parts[0]);
}

/** A part that is not known here is noted all the same, so that a late delivery cannot bring it, nor a batch take its id. */
export function giveUp(context: Context, parcel: Parcel): void {
  const { store } = context;
  const { to } = parcel;
  const parts = parcel.parts.filter((part) => !partClash(store, part));
  const unknown = parts.filter(({ id }) => !store.serials.exists(id));
  for (const part of parts) {
    const own = store.serials.find(part.id)?.serial;
    const ahead = part.travel.leg - legHere(store, part.id);
    if (own && (ahead > 0 || (ahead === 0 && own.handedTo !== to))) markAsLeft(context, part, to, { givenUp: true });
  }
  if (unknown.length === 0 || recordClash(store, parcel)) return;
  keepRecords(context, parcel);
  for (const part of unknown) {
    const entry = entryAbout(part, 'serial_handed_over', undefined, { to, leg: part.travel.leg, givenUp: true });
    store.serials.adopt({ ...part, holds: undefined, handedTo: to }, entry, context);
  }
}
