// Barcodes that speak to the station itself: a badge, a certificate, a scrap reason, a lot.
import type { Activity } from '../../domain/stations/activity.js';
import { refuse } from '../../domain/stations/judge.js';
import { type ShiftCalendar, shiftEndMs } from '../../domain/stations/shifts.js';
import type { Verdict } from '../../domain/stations/verdict.js';
import { type Lot, samePart } from '../../domain/tracking/assemblies.js';
import { unusable } from '../../domain/tracking/certificates.js';
import { deactivated } from '../../domain/tracking/fitness/people-rules.js';
import { holdOnLot } from '../../domain/tracking/holds.js';
import type { Act } from './act.js';
import { record, verdictOf } from './record.js';
import { ARMED_MS, type Station } from './station.js';

const MAX_LOADED_LOTS = 100;

function signOut(station: Station, act: Act): number {
  const seq = act.store.audit.append({ action: 'user_signed_out' }, act);
  station.setActivity({ ...station.activity, userId: undefined, signedInUntil: undefined });
  return seq;
}

/** A sign-in ends with `USER:OUT`, with the shift, or after the station's `signInHours`. */
export function signIn(station: Station, act: Act, userId: string, shifts: ShiftCalendar | undefined): Verdict {
  const { audit, users } = act.store;
  const user = users.find(userId);
  if (!user && userId.toUpperCase() === 'OUT') {
    return verdictOf(
      station.id,
      { code: 'SIGNED_OUT', message: `Nobody is signed in at ${station.id}` },
      {},
      signOut(station, act),
    );
  }
  if (user && !user.active) {
    // Someone else is at the station, and must not work under the last badge.
    if (station.userId !== undefined) signOut(station, act);
    return record(station, { ...act, userId }, refuse(deactivated(user)), { asked: { type: 'scan', userId } });
  }
  const nowMs = Date.parse(act.now);
  const untilMs = Math.min(
    nowMs + station.config.signInHours * 3_600_000,
    (shifts && shiftEndMs(shifts, nowMs)) ?? Number.POSITIVE_INFINITY,
  );
  const seq = audit.append({ action: 'user_signed_in' }, { ...act, userId });
  station.setActivity({ ...station.activity, userId, signedInUntil: new Date(untilMs).toISOString() });
  const message = `${user?.name ?? userId} is signed in at ${station.id}`;
  return verdictOf(station.id, { code: 'SIGNED_IN', message }, {}, seq);
}

/** A held lot is refused, and unloads the one before it: whatever is in the bin now is not that one. */
export function loadLot(station: Station, act: Act, { partNumber, lot }: Lot): Verdict {
  const others = (station.activity.lots ?? []).filter((loaded) => !samePart(loaded.partNumber, partNumber));
  const hold = holdOnLot(act.store.facts, lot);
  station.setActivity({
    ...station.activity,
    lots: hold ? others : [...others, { partNumber, lot }].slice(-MAX_LOADED_LOTS),
  });
  if (hold) {
    const message = `Lot ${lot} is on hold (${hold.reason}). Set it aside and load another`;
    return record(station, act, { code: 'ON_HOLD', message }, { asked: { type: 'scan', partNumber, lot } });
  }
  const seq = act.store.audit.append({ action: 'lot_loaded', metadata: { partNumber, lot } }, act);
  return verdictOf(
    station.id,
    { code: 'LOT_LOADED', message: `Lot ${lot} of ${partNumber} is loaded at ${station.id}` },
    {},
    seq,
  );
}

type Purpose = Omit<NonNullable<Activity['armed']>, 'until'>;

function arm(station: Station, act: Act, what: Purpose, does: string): Verdict {
  const { certId, scrapReason } = what;
  const metadata = scrapReason === undefined ? undefined : { scrapReason };
  const seq = act.store.audit.append({ action: 'station_armed', certId, metadata }, act);
  const until = new Date(Date.parse(act.now) + ARMED_MS).toISOString();
  station.setActivity({ ...station.activity, armed: { ...what, until } });
  const message = `Scan the part within ${ARMED_MS / 1000} s to ${does}`;
  return verdictOf(station.id, { code: 'ARMED', message }, {}, seq);
}

export const armScrap = (station: Station, act: Act, scrapReason: string): Verdict =>
  arm(station, act, { scrapReason }, `scrap it (${scrapReason})`);

export function armCert(station: Station, act: Act, certId: string): Verdict {
  const cert = act.store.certs.find(certId);
  const message = cert
    ? unusable(cert, act.store.facts, act.now)?.message
    : `${certId} is not a known certificate. Check the label`;
  if (message === undefined) return arm(station, act, { certId }, `attach ${cert?.name}`);
  // This may be a misread, or a change of mind. The next part is then neither scrapped nor passed.
  if (station.armed) station.lapse(act.now);
  return record(station, act, { code: 'CERT_INVALID', message }, { asked: { type: 'scan', certId } });
}
