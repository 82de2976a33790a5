// From a judgement to what is stored, and to the verdict.
import type { Draft } from '../../domain/audit/entry.js';
import { withWorkEnded, withWorkStarted } from '../../domain/stations/activity.js';
import type { EventId } from '../../domain/stations/event.js';
import type { Judgement } from '../../domain/stations/judge.js';
import { isYes, VERDICT_NUMBERS, type Verdict } from '../../domain/stations/verdict.js';
import type { Change, Serial } from '../../domain/tracking/serial.js';
import { isFailed } from '../../domain/tracking/together.js';
import type { StoredSerial } from '../store/serial-rows.js';
import type { Act } from './act.js';
import { storeChange } from './changes.js';
import type { Station } from './station.js';

/** What a verdict is about. */
export interface Subject {
  eventId?: EventId;
  serialId?: string;
  /** Absent where the serial is unknown. */
  stored?: StoredSerial;
  /** What the entry of a refusal keeps of the input. */
  asked?: Draft['metadata'];
}

export function verdictOf(station: string, judgement: Judgement, subject: Subject, seq?: number): Verdict {
  const { code, message, step, nextStep, violations, blockedBy, failed } = judgement;
  const { eventId, serialId: serial } = subject;
  const codeNumber = VERDICT_NUMBERS[code];
  return {
    station,
    eventId,
    ok: isYes(code),
    code,
    codeNumber,
    message,
    serial,
    step,
    nextStep,
    violations,
    blockedBy,
    failed,
    seq,
  };
}

export function recordRefusal(act: Act, { code, message, step }: Judgement, subject: Subject): number {
  const { eventId, serialId, stored, asked } = subject;
  const entry: Draft = {
    action: 'event_refused',
    serialId,
    jobId: stored?.serial.jobId,
    pathId: stored?.serial.pathId,
    stepName: step,
    metadata: { ...asked, code, message, eventId },
  };
  const { serials, audit } = act.store;
  return stored ? serials.remark(stored, entry, act) : audit.append(entry, act);
}

/** The entry that starts or ends the work also says what the machine does from then on. */
function trackWork(station: Station, before: Serial, change: Change, now: string): void {
  const { activity } = station;
  const { id, work } = change.serial;
  const started = change.entries.at(-1)?.action === 'step_started';
  if (!started && (before.work?.stationId !== station.id || work?.stationId === station.id)) return;
  const next = started ? withWorkStarted(activity, id, now) : withWorkEnded(activity, id, now);
  const entry = change.entries.findLast(({ stepName }) => stepName !== undefined);
  if (entry && next.state !== activity.state) entry.machineState = next.state;
  station.setActivity(next);
}

export function storeWork(station: Station, act: Act, stored: StoredSerial, change: Change): number | undefined {
  if (change.entries.length === 0) return undefined;
  trackWork(station, stored.serial, change, act.now);
  return storeChange(act, stored, change);
}

/** A failure is its own entry. Any other no is audited as a refusal, beside what it may have changed. */
export function record(station: Station, act: Act, judgement: Judgement, subject: Subject): Verdict {
  const { change, code } = judgement;
  // The scan of a component changes its assembly.
  const stored =
    change &&
    (change.serial.id === subject.stored?.serial.id ? subject.stored : act.store.serials.get(change.serial.id));
  const changedSeq = change && stored && storeWork(station, act, stored, change);
  const seq = isYes(code) || isFailed(change) ? changedSeq : recordRefusal(act, judgement, subject);
  return verdictOf(station.id, judgement, subject, seq);
}
