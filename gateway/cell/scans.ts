// A serial's barcode.
import {
  isStartedAt,
  type Judgement,
  judgeCert,
  judgeScrap,
  judgeWork,
  unknownSerial,
  type Work,
} from '../../domain/stations/judge.js';
import { otherProduct } from '../../domain/stations/label.js';
import { isYes, type Verdict } from '../../domain/stations/verdict.js';
import type { Part, Serial } from '../../domain/tracking/serial.js';
import type { Act } from './act.js';
import type { RecentScan } from './debounce.js';
import { identify, type Scan } from './identify.js';
import { record } from './record.js';
import type { Station } from './station.js';

function judgeScan(station: Station, act: Act, part: Part, { details }: Scan): Judgement {
  const { workplace, armed, config } = station;
  if (armed?.certId !== undefined) return judgeCert(workplace, part, act.store.certs.get(armed.certId), act);
  if (armed?.scrapReason !== undefined) return judgeScrap(workplace, part, armed.scrapReason, act);
  const second = (): Work['type'] => (isStartedAt(workplace, part) ? 'complete' : 'start');
  const type = config.onScan === 'start-complete' ? second() : config.onScan;
  return judgeWork(workplace, part, { type, details }, act);
}

/** Even a second read must not tell an operator to go on with a part that has been stopped since the first. */
function stillStands({ verdict }: RecentScan, serial: Serial | undefined): boolean {
  const stopped = serial?.holds !== undefined || serial?.status === 'scrapped';
  return !stopped || !verdict.ok || verdict.code === 'SCRAPPED' || verdict.code === 'CERT_ATTACHED';
}

export function handleScan(station: Station, act: Act, scan: Scan): Verdict {
  const { store } = act;
  const { debounce, armed, config } = station;
  const found = identify(store, scan);
  const mismatch = found && scan.label && otherProduct(found.serial, store.jobs.get(found.serial.jobId), scan.label);
  const stored = mismatch ? undefined : found;
  const serialId = found?.serial.id ?? scan.serial;

  // Another product's label is not a second read of this serial.
  const code = mismatch ? `${serialId}\n${mismatch.message}` : serialId;
  const recent = armed ? undefined : debounce.find(code, config.debounceMs);
  if (recent?.binding && stillStands(recent, stored?.serial)) return { ...recent.verdict, repeat: true };

  const judgement: Judgement = stored
    ? judgeScan(station, act, store.partOf(stored.serial), scan)
    : (mismatch ?? unknownSerial(serialId));
  if (!judgement.change && recent?.verdict.message === judgement.message) return { ...recent.verdict, repeat: true };

  if (station.activity.armed) station.setActivity({ ...station.activity, armed: undefined });
  const asked = isYes(judgement.code) ? undefined : { type: 'scan', ...scan.details };
  const verdict = record(station, act, judgement, { serialId, stored: found, asked });
  debounce.keep(code, { verdict, binding: armed !== undefined || judgement.change !== undefined }, config.debounceMs);
  return verdict;
}
