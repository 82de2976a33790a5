// A serial's barcode.
import { judgeCert, judgeComponent, judgeScrap, stepTaking } from '../../domain/stations/barcodes.js';
import { isStartedAt, type Judgement, judgeWork, unknownSerial, type Work } from '../../domain/stations/judge.js';
import { otherProduct } from '../../domain/stations/label.js';
import { isYes, type Verdict } from '../../domain/stations/verdict.js';
import type { Part } from '../../domain/tracking/serial.js';
import { jobOf } from '../../domain/tracking/view.js';
import type { Act } from './act.js';
import { workOnCarrier } from './carriers.js';
import { identify, type Scan, withLot } from './identify.js';
import { record, type Subject } from './record.js';
import { repeated } from './repeats.js';
import { ARMED_MS, type Station } from './station.js';

/** One scan is one kind of work, so a carrier is completed only once all its parts were started. */
function typeOf({ config, workplace }: Station, { store }: Act, parts: readonly (Part | string)[]): Work['type'] {
  if (config.onScan !== 'start-complete') return config.onScan;
  const isStarted = (given: Part | string): boolean => {
    const part = typeof given === 'string' ? store.facts.part(given) : given;
    return part !== undefined && isStartedAt(workplace, part);
  };
  return parts.every(isStarted) ? 'complete' : 'start';
}

/** What the part that was started last makes of a scanned one, if it takes components. */
function asComponent(station: Station, act: Act, scanned: Part): Judgement | undefined {
  const parentId = station.activity.serials.at(-1);
  const parent = parentId === undefined || parentId === scanned.serial.id ? undefined : act.store.facts.part(parentId);
  const step = parent && stepTaking(station.workplace, parent, scanned);
  if (!parent || !step) return undefined;
  // Its next scan is a new presentation, however soon it comes.
  station.debounce.forget(parent.serial.id);
  return judgeComponent(station.site, parent, step, scanned.serial.id, act);
}

function lapsed({ lapsed: command }: Station): Judgement | undefined {
  if (!command) return undefined;
  const what = command.certId === undefined ? 'SCRAP' : 'CERT';
  const message = `The ${what} barcode has lapsed: it lasts ${ARMED_MS / 1000} s, for one part. Nothing was done. Scan it again, or scan the part again to work on it`;
  return { code: 'COMMAND_LAPSED', message };
}

function judgeScan(station: Station, act: Act, part: Part, type: Work['type'], details: Work['details']): Judgement {
  const { workplace, armed } = station;
  if (armed?.certId !== undefined) return judgeCert(workplace, part, act.store.certs.get(armed.certId), act);
  if (armed?.scrapReason !== undefined) return judgeScrap(workplace, part, armed.scrapReason, act);
  return (
    lapsed(station) ??
    (details?.carrierId === undefined ? asComponent(station, act, part) : undefined) ??
    judgeWork(part, { type, details, station: station.site }, act)
  );
}

/** A command that a known part could not take lapses, so that the part which was meant does not get a pass instead. */
function endCommand(station: Station, act: Act, verdict: Verdict, wasApplied: boolean): Verdict {
  if (station.armed && !wasApplied) station.lapse(act.now);
  else station.setActivity({ ...station.activity, armed: undefined });
  return { ...verdict, seq: verdict.seq ?? act.store.audit.append({ action: 'station_disarmed' }, act) };
}

export function handleScan(station: Station, act: Act, scan: Scan): Verdict {
  const { store } = act;
  const { debounce, config } = station;
  const { label, details } = scan;
  const found = identify(store, scan);
  const carrier = found ? undefined : store.carriers.find(scan.serial);
  const mismatch = found && label && otherProduct(found.serial, jobOf(store.partOf(found.serial)), label);
  const stored = mismatch ? undefined : found && label?.lot ? withLot(act, found, label.lot) : found;
  const serialId = found?.serial.id ?? scan.serial;

  // Another product's label is not a second read of this serial.
  const code = mismatch ? `${serialId}\n${mismatch.message}` : serialId;
  const isCommand = Boolean((stored ?? carrier) && (station.armed ?? station.lapsed));
  const recent = isCommand ? undefined : debounce.find(code, config.debounceMs);
  const again = recent?.binding && repeated(station, act, recent);
  if (again) return again;

  const part = stored && store.partOf(stored.serial);
  const subject: Subject = { serialId, stored: stored ?? found };
  const type = typeOf(station, act, part ? [part] : (carrier?.serialIds ?? []));
  const asked = (): Subject['asked'] => ({
    type: 'scan',
    as: (part ?? carrier) && !isCommand ? type : undefined,
    ...details,
  });
  let verdict: Verdict;
  let judgement: Judgement | undefined;
  if (carrier) {
    const judge = (one: Part): Judgement => judgeScan(station, act, one, type, { ...details, carrierId: carrier.id });
    verdict = workOnCarrier(station, act, carrier, judge, { ...subject, asked: asked() });
  } else {
    judgement = part ? judgeScan(station, act, part, type, details) : (mismatch ?? unknownSerial(serialId));
    const isNews = judgement.change !== undefined && judgement.code !== 'READY';
    if (!isNews && recent?.verdict.message === judgement.message) return { ...recent.verdict, repeat: true };
    if (!isYes(judgement.code)) subject.asked = asked();
    verdict = record(station, act, judgement, subject);
  }
  if (isCommand) verdict = endCommand(station, act, verdict, verdict.ok || judgement?.change !== undefined);
  else if (station.activity.armed && !(station.armed ?? station.lapsed) && verdict.seq)
    station.setActivity({ ...station.activity, armed: undefined });
  const binding = isCommand || (verdict.ok && verdict.code !== 'READY' && verdict.seq !== undefined);
  debounce.keep(code, { verdict, stepId: judgement?.stepId, binding }, config.debounceMs);
  return verdict;
}
