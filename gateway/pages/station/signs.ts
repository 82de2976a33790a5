// What the big panel says.
import type { Verdict, VerdictCode } from '../../../domain/stations/verdict.js';
import type { StationState } from '../../cell/board.js';
import type { IconName } from '../ui/icon.js';
import type { Tone } from '../ui/layout.js';
import type { Catalogue } from '../words/en.js';
import type { Station } from './state.js';

/** `english` is the gateway's own message, where the screen is in another language. */
type Text = [word: string, message: string, english?: string];

export interface Sign {
  tone: Tone | 'offline';
  icon: IconName;
  serial?: string;
  /** Asked at each drawing, so that a change of language applies to what is on the screen. */
  text(words: Catalogue): Text;
}

/** A sign that answers an event, and so has a sound. */
export type Answer = Sign & { tone: Tone };

/**
 * Green means only that this part may go on. A badge or a scrapped part is a yes too, but never green.
 * Whatever is not listed is red.
 */
const LOOKS: Partial<Record<VerdictCode, [Tone, IconName]>> = {
  READY: ['good', 'check'],
  STARTED: ['good', 'play'],
  ADVANCED: ['good', 'check'],
  COMPLETED: ['good', 'check'],
  DEFERRED_DONE: ['good', 'check'],
  RECORDED: ['info', 'info'],
  SIGNED_IN: ['info', 'user'],
  ARMED: ['warn', 'scan'],
  CERT_ATTACHED: ['info', 'quality'],
  SCRAPPED: ['warn', 'bin'],
  SHIPPED: ['good', 'play'],
  COMPONENT_ADDED: ['info', 'info'],
  LOT_LOADED: ['info', 'info'],
  SIGNED_OUT: ['info', 'user'],
};

/** A screen that stays open through an upgrade may meet a code that it has no words for. */
export const wordFor = (code: VerdictCode, words: Catalogue): string => words.verdicts[code] ?? code;

export function signOf(verdict: Verdict): Answer {
  const { code, message, serial } = verdict;
  const [tone, icon] = LOOKS[code] ?? ['bad', 'cross'];
  const prefix = `${serial}: `;
  const english = message.startsWith(prefix) ? message.slice(prefix.length) : message;
  const text = (words: Catalogue): Text => {
    const advice = words.advice?.[code];
    if (!advice) return [wordFor(code, words), english];
    return [wordFor(code, words), typeof advice === 'string' ? advice : advice(verdict), english];
  };
  return { tone, icon, serial, text };
}

export const unanswered = (why: (words: Catalogue) => string): Answer => ({
  tone: 'bad',
  icon: 'warning',
  text: (words) => [words.noVerdict, why(words)],
});

export const justScrapped = (serial: string, isWithdrawn: boolean): Sign => ({
  tone: 'bad',
  icon: 'cross',
  serial,
  text: (words) =>
    isWithdrawn
      ? [words.verdicts.WITHDRAWN, words.justWithdrawn]
      : [words.verdicts.SERIAL_SCRAPPED, words.justScrapped],
});

export const justHeld = (serial: string, reason: string): Sign => ({
  tone: 'bad',
  icon: 'cross',
  serial,
  text: (words) => [words.verdicts.ON_HOLD, words.justHeld(reason)],
});

export const CUT_OFF: Answer = { tone: 'bad', icon: 'scan', text: (words) => [words.verdicts.NO_READ, words.cutOff] };
export const CHECKING: Sign = { tone: 'plain', icon: 'clock', text: (words) => [words.checking, words.waitForAnswer] };
export const CONNECTING: Sign = { tone: 'plain', icon: 'clock', text: (words) => [words.connecting, words.waitToScan] };
export const LOST: Sign = { tone: 'offline', icon: 'offline', text: (words) => [words.noConnection, words.cannotShow] };

/** A device may give any reason. One that is not in the catalogue is shown as it is. */
const looked = (names: Record<string, string>, key: string): string =>
  Object.hasOwn(names, key) ? (names[key] as string) : key;

export function restingSign({ onScan }: Station, { armed, state, reason }: Omit<StationState, 'station'>): Sign {
  if (armed) {
    const { scrapReason } = armed;
    const does = (words: Catalogue): string =>
      scrapReason ? words.nextIsScrapped(looked(words.scrapReasons, scrapReason)) : words.nextGetsCertificate;
    return {
      tone: 'warn',
      icon: scrapReason ? 'bin' : 'quality',
      text: (words) => [words.verdicts.ARMED, does(words)],
    };
  }
  if (state === 'outage') {
    const why = (words: Catalogue): string =>
      reason?.replace(/^[^:]+/, (cause) => looked(words.outages, cause)) ?? words.stationIsDown;
    return { tone: 'warn', icon: 'pause', text: (words) => [words.states.outage, why(words)] };
  }
  return { tone: 'plain', icon: 'scan', text: (words) => [words.scanAPart, words.onScan[onScan]] };
}
