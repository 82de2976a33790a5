// What the big panel says.
import type { Verdict, VerdictCode } from '../../../domain/stations/verdict.js';
import type { IconName } from '../ui/icon.js';
import type { Tone } from '../ui/layout.js';

export interface Sign {
  tone: Tone | 'offline';
  icon: IconName;
  word: string;
  message: string;
  serial?: string;
}

/** A sign that answers an event, and so has a sound. */
export type Answer = Sign & { tone: Tone };

type Look = [Tone, IconName, string];
const go = (word: string): Look => ['good', 'check', word];
const stop = (word: string): Look => ['bad', 'cross', word];

/** Green means only that this part may go on. A badge or a scrapped part is a yes too, but never green. */
const LOOKS: Record<VerdictCode, Look> = {
  READY: go('Go ahead'),
  STARTED: ['good', 'play', 'Started'],
  ADVANCED: go('Done'),
  COMPLETED: go('Complete'),
  DEFERRED_DONE: go('Done'),
  RECORDED: ['info', 'info', 'Recorded'],
  SIGNED_IN: ['info', 'user', 'Signed in'],
  ARMED: ['warn', 'scan', 'Scan the part'],
  CERT_ATTACHED: ['info', 'quality', 'Attached'],
  SCRAPPED: ['warn', 'bin', 'Scrapped'],
  SHIPPED: ['good', 'play', 'Shipped'],
  COMPONENT_ADDED: ['info', 'info', 'Component added'],
  LOT_LOADED: ['info', 'info', 'Lot loaded'],
  SIGNED_OUT: ['info', 'user', 'Signed out'],
  FAILED: stop('Failed'),
  UNKNOWN_SERIAL: stop('Unknown part'),
  NOT_ON_ROUTE: stop('Wrong station'),
  OUT_OF_ORDER: stop('Not yet'),
  ALREADY_DONE: stop('Already done'),
  SERIAL_SCRAPPED: stop('Scrap part'),
  SERIAL_COMPLETED: stop('Already complete'),
  ON_HOLD: stop('On hold'),
  CERT_REQUIRED: stop('Needs certificate'),
  CERT_INVALID: stop('Bad certificate'),
  DEFERRED_OPEN: stop('Steps missing'),
  NO_READ: stop('Scan again'),
  BAD_EVENT: stop('Not understood'),
  UNKNOWN_STATION: stop('Unknown station'),
  STORAGE_FAILED: stop('Not recorded'),
  COMMAND_LAPSED: stop('Nothing done'),
  MEASUREMENT_REQUIRED: stop('Needs measurement'),
  ATTEMPTS_EXCEEDED: stop('No attempts left'),
  TOO_EARLY: stop('Too early'),
  TOO_LATE: stop('Too late'),
  OPERATOR_REQUIRED: stop('Scan your badge'),
  NOT_QUALIFIED: stop('Not qualified'),
  SECOND_PERSON_REQUIRED: stop('Needs a second person'),
  COMPONENT_REQUIRED: stop('Needs component'),
  WRONG_COMPONENT: stop('Wrong component'),
  CLOCK_UNTRUSTED: stop('Clock in doubt'),
  STATION_DOWN: stop('Station down'),
  CALIBRATION_DUE: stop('Calibration due'),
  NOT_FINISHED: stop('Not finished'),
};

export function signOf({ code, message, serial }: Pick<Verdict, 'code' | 'message' | 'serial'>): Answer {
  const [tone, icon, word] = LOOKS[code];
  const prefix = `${serial}: `;
  return { tone, icon, word, serial, message: message.startsWith(prefix) ? message.slice(prefix.length) : message };
}

export const unanswered = (message: string): Answer => ({
  tone: 'bad',
  icon: 'warning',
  word: 'No verdict',
  message,
});

export const CHECKING: Sign = { tone: 'plain', icon: 'clock', word: 'Checking…', message: 'Wait for the answer' };
export const CONNECTING: Sign = { tone: 'plain', icon: 'clock', word: 'Connecting…', message: 'Wait before you scan' };
export const LOST: Sign = {
  tone: 'offline',
  icon: 'offline',
  word: 'No connection',
  message: 'This screen cannot show verdicts. Do not pass parts on by it. Trying again…',
};
