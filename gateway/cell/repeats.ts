// Giving a verdict again. It changes nothing, and is never a stale yes.
import { type Judgement, refuse } from '../../domain/stations/judge.js';
import { type Answer, failureStands, staleness } from '../../domain/stations/repeat.js';
import type { Verdict } from '../../domain/stations/verdict.js';
import type { Part } from '../../domain/tracking/serial.js';
import type { Act } from './act.js';
import { verdictOf } from './record.js';
import type { Station } from './station.js';

/** The parts whose failure a verdict recorded. */
export const failedIn = ({ verdict, holdIds }: Answer): string[] =>
  verdict.failed ?? (verdict.serial !== undefined && (holdIds || verdict.code === 'FAILED') ? [verdict.serial] : []);

const partsOf = ({ store }: Act, ids: readonly string[]): Part[] => ids.flatMap((id) => store.facts.part(id) ?? []);

function staleYes(station: Station, act: Act, answer: Answer): Judgement | undefined {
  const { serial: id, seq = 0 } = answer.verdict;
  if (id === undefined) return undefined;
  const part = act.store.facts.part(id);
  const carrier = part ? undefined : act.store.carriers.find(id);
  if (!part && (!carrier || carrier.seq > seq)) {
    return {
      code: 'ALREADY_DONE',
      message: `This was answered for an earlier load of carrier ${id}. Send it as a new event`,
    };
  }
  for (const one of part ? [part] : partsOf(act, carrier?.serialIds ?? [])) {
    const refusal = staleness(one, answer, station.site, act);
    if (refusal) return { ...refuse(refusal), blockedBy: carrier && one.serial.id };
  }
  return undefined;
}

/** Undefined for a failure that has since been dealt with: it is then a new one. */
export function repeated(station: Station, act: Act, answer: Answer): Verdict | undefined {
  const { verdict } = answer;
  const failed = partsOf(act, failedIn(answer));
  if (failed.length > 0 && !failed.some((part) => failureStands(part, answer))) return undefined;
  const refusal = verdict.ok ? staleYes(station, act, answer) : undefined;
  const again = refusal
    ? verdictOf(station.id, refusal, { eventId: verdict.eventId, serialId: verdict.serial })
    : verdict;
  return { ...again, repeat: true };
}

/** What must be kept beside a verdict that recorded failures. */
export const holdsAfter = (act: Act, failed: readonly string[]): string[] =>
  partsOf(act, failed).flatMap(
    ({ serial }) => serial.holds?.filter(({ kind }) => kind === 'failed').map(({ id }) => id) ?? [],
  );
