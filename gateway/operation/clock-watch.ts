// A box with no battery clock starts in the past and steps when a time server answers. The trail says when.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Basics } from '../cell/basics.js';
import type { Chore } from './health.js';

const LOOK_EVERY_MS = 1000;
/** Time servers slew smaller errors away. */
const JUMP_MS = 2000;
const MAX_UNRECORDED = 100;
/** There only while systemd-timesyncd runs. */
const TIMESYNC_FOLDER = '/run/systemd/timesync';

interface Jump {
  from: string;
  to: string;
  byMs: number;
  whileStopped?: true;
}

export function watchClock(
  { clock, log, store }: Pick<Basics, 'clock' | 'log' | 'store'>,
  timesyncFolder = TIMESYNC_FOLDER,
): Chore<'clock'> {
  const { audit, writer } = store;
  const offset = (): number => clock.nowMs() - clock.monotonicMs();
  const unrecorded: Jump[] = [];
  let lastOffsetMs = offset();
  let jumps = 0;
  /** A clock that shows a time before the newest entry is wrong, until it is set or gets there. */
  let behindUntilMs = Date.parse(audit.at(audit.head.seq)?.timestamp ?? '') - JUMP_MS;

  const jumped = (byMs: number, whileStopped?: true): void => {
    const nowMs = clock.nowMs();
    const [from, to] = [new Date(nowMs - byMs).toISOString(), new Date(nowMs).toISOString()];
    jumps++;
    log.warn(`The clock jumped from ${from} to ${to}`);
    if (unrecorded.length < MAX_UNRECORDED) unrecorded.push({ from, to, byMs: Math.round(byMs), whileStopped });
  };

  const record = (jump: Jump): void => {
    const author = { now: new Date(clock.nowMs()).toISOString(), userId: 'system' };
    writer
      .submit(() => audit.append({ action: 'clock_jumped', metadata: { ...jump } }, author))
      .catch(() => unrecorded.push(jump));
  };

  const look = (): void => {
    const offsetMs = offset();
    // Two readings must agree: the process can be put to sleep between the two clocks.
    if (Math.abs(offset() - offsetMs) > JUMP_MS / 4) return;
    if (Math.abs(offsetMs - lastOffsetMs) > JUMP_MS) {
      jumped(offsetMs - lastOffsetMs);
      behindUntilMs = 0;
    }
    lastOffsetMs = offsetMs;
    audit.clockTrusted = existsSync(timesyncFolder)
      ? existsSync(join(timesyncFolder, 'synchronized'))
      : !(clock.nowMs() < behindUntilMs);
    unrecorded.splice(0).forEach(record);
  };

  if (clock.nowMs() < behindUntilMs) jumped(clock.nowMs() - behindUntilMs - JUMP_MS, true);
  look();
  const timer = setInterval(look, LOOK_EVERY_MS).unref();
  return {
    health: () => ({ trusted: audit.clockTrusted, jumps }),
    stop: () => clearInterval(timer),
  };
}
