// Barcodes that speak to the station itself: a badge, a certificate, a scrap reason.
import type { Activity } from '../../domain/stations/activity.js';
import type { Verdict } from '../../domain/stations/verdict.js';
import { unusable } from '../../domain/tracking/certificates.js';
import type { Act } from './act.js';
import { record, verdictOf } from './record.js';
import { ARMED_MS, type Station } from './station.js';

export function signIn(station: Station, act: Act, userId: string): Verdict {
  const { audit, users } = act.store;
  const seq = audit.append({ action: 'user_signed_in' }, { ...act, userId });
  station.setActivity({ ...station.activity, userId });
  const message = `${users.find(userId)?.name ?? userId} is signed in at ${station.id}`;
  return verdictOf(station.id, { code: 'SIGNED_IN', message }, {}, seq);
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
  const message = cert ? unusable(cert, act.now)?.message : `${certId} is not a known certificate. Check the label`;
  if (message === undefined) return arm(station, act, { certId }, `attach ${cert?.name}`);
  // The operator has moved on from any earlier control barcode, which may have been a scrap code.
  if (station.activity.armed) station.setActivity({ ...station.activity, armed: undefined });
  return record(station, act, { code: 'CERT_INVALID', message }, { asked: { type: 'scan', certId } });
}
