// A carrier's id stands for its parts in any scan or event.
import { type Judgement, unknownSerial } from '../../domain/stations/judge.js';
import { isYes, type Verdict } from '../../domain/stations/verdict.js';
import type { Carrier } from '../../domain/tracking/catalogue.js';
import type { Part } from '../../domain/tracking/serial.js';
import { isFailed, together } from '../../domain/tracking/together.js';
import type { Act } from './act.js';
import { recordRefusal, type Subject, storeWork, verdictOf } from './record.js';
import type { Station } from './station.js';

const NAMED_IN_MESSAGE = 5;

/** `strays` are parts that the event has a result for, and that are not on the carrier. */
export function workOnCarrier(
  station: Station,
  act: Act,
  { id, serialIds }: Pick<Carrier, 'id' | 'serialIds'>,
  judge: (part: Part) => Judgement,
  subject: Subject,
  strays: readonly string[] = [],
): Verdict {
  const { store } = act;
  const outcomes = [...strays, ...serialIds].map((serialId, place) => {
    const stored = store.serials.find(serialId);
    let judgement = stored ? judge(store.partOf(stored.serial)) : unknownSerial(serialId);
    const change = place < strays.length && !isFailed(judgement.change) ? undefined : judgement.change;
    if (place < strays.length) judgement = { code: 'BAD_EVENT', message: `${serialId} has a result, and is not on it` };
    return { serialId, stored, judgement, change, blocks: !isYes(judgement.code) && judgement.code !== 'FAILED' };
  });
  const { blocker, kept, failed: failures } = together(outcomes);
  let seq: number | undefined;
  station.inOneGo(() => {
    for (const { stored, change } of kept) seq = (stored && change && storeWork(station, act, stored, change)) ?? seq;
  });
  const failed = failures.length > 0 ? failures.map(({ serialId }) => serialId) : undefined;

  if (blocker) {
    const { serialId, stored, judgement } = blocker;
    const refusal = { ...judgement, message: `Carrier ${id}: ${judgement.message}`, blockedBy: serialId, failed };
    const asked = { ...subject.asked, carrierId: id, serialIds };
    return verdictOf(
      station.id,
      refusal,
      subject,
      recordRefusal(act, refusal, { ...subject, serialId, stored, asked }),
    );
  }
  const { serialId, judgement } =
    failures[0] ?? outcomes.find((one) => one.judgement.code !== 'COMPLETED') ?? (outcomes[0] as (typeof outcomes)[0]);
  const named =
    failed && failed.slice(0, NAMED_IN_MESSAGE).join(', ') + (failed.length > NAMED_IN_MESSAGE ? ' and more' : '');
  const message = failed
    ? `Carrier ${id}: ${failed.length} of ${serialIds.length} failed (${named}). ${judgement.message}`
    : judgement.message.replace(serialId, () => `Carrier ${id} (${serialIds.length} parts)`);
  return verdictOf(station.id, { ...judgement, message, failed }, subject, seq);
}
