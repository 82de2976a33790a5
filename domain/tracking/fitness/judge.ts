// The one judge of whether a part may go on. Every way in asks it, and so does a repeat. An interlock is one rule in its list.
import { Refusal } from '../../refusal.js';
import { holdsOn, partsIn } from '../holds.js';
import { scrapped } from '../refusals.js';
import type { Part } from '../serial.js';
import { notHere } from '../travel.js';
import { attended, calibrated, qualified, secondPerson, stationUp } from './people-rules.js';
import type { Question, Rule } from './question.js';
import {
  assembled,
  certified,
  doneHere,
  mayTryAgain,
  measured,
  noFailureBehind,
  noneDeferred,
  noRevokedBasis,
} from './route-rules.js';
import { inWindow, longEnough } from './time-rules.js';

const notScrapped: Rule = ({ part: { serial } }) => (serial.status === 'scrapped' ? scrapped(serial) : undefined);

const stillHere: Rule = ({ part }) => notHere(part);

const notHeld: Rule = ({ part }) => {
  const holds = holdsOn(part);
  if (!holds) return undefined;
  const reasons = holds
    .map(({ reason, component }) => (component ? `${component} in it: ${reason}` : reason))
    .join('; ');
  return new Refusal('ON_HOLD', `${part.serial.id} is on hold (${reasons}). Set it aside and call a supervisor`);
};

const componentsFit: Rule = ({ part, stamp }) => {
  if (!part.serial.components) return undefined;
  for (const inside of partsIn(part)) {
    const reason = firstOf(BUILT_IN, { part: inside, phase: 'ask', stamp });
    if (!reason) continue;
    // Its code must not say that the assembly itself is scrap.
    const code = reason.code === 'CERT_REQUIRED' ? reason.code : 'WRONG_COMPONENT';
    return new Refusal(code, `${part.serial.id} has a component that is not fit. ${reason.message}`);
  }
  return undefined;
};

const finished: Rule = ({ part: { serial, path }, step }) => {
  if (step || serial.status !== 'in_progress') return undefined;
  return new Refusal(
    'NOT_FINISHED',
    `${serial.id} is not finished. Take it to ${path.steps[serial.currentStepIndex]?.name}`,
  );
};

/** Holds inside an assembly are the assembly's own, so they are not asked after again. */
const BUILT_IN: readonly Rule[] = [notScrapped, stillHere, finished, noFailureBehind, noRevokedBasis, componentsFit];

/** What stops a part wherever it is taken. */
const STOPS: readonly Rule[] = [notScrapped, stillHere, notHeld, componentsFit];

/** In the order in which an operator is told of them. */
const RULES: readonly Rule[] = [
  ...STOPS,
  doneHere,
  stationUp,
  calibrated,
  attended,
  finished,
  noFailureBehind,
  mayTryAgain,
  certified,
  noneDeferred,
  noRevokedBasis,
  qualified,
  secondPerson,
  inWindow,
  longEnough,
  assembled,
  measured,
];

/** The refusals of which a supervisor can waive one alone, so that the step is still done. */
export const WAIVABLE_CODES = [
  'CERT_REQUIRED',
  'MEASUREMENT_REQUIRED',
  'ATTEMPTS_EXCEEDED',
  'TOO_EARLY',
  'TOO_LATE',
  'CLOCK_UNTRUSTED',
  'NOT_QUALIFIED',
  'SECOND_PERSON_REQUIRED',
  'COMPONENT_REQUIRED',
] as const;
/** A waiver for a step lifts only that step's own rules: not a station's, and not what an earlier step rests on. */
const WAIVABLE = new Set([mayTryAgain, certified, qualified, secondPerson, inWindow, longEnough, assembled, measured]);

function ask(rule: Rule, question: Question): Refusal | undefined {
  const refusal = rule(question);
  if (!refusal || !WAIVABLE.has(rule)) return refusal;
  const waived = question.part.serial.excused?.some(
    ({ stepId, code }) => stepId === question.step?.id && code === refusal.code,
  );
  return waived ? undefined : refusal;
}

function firstOf(rules: readonly Rule[], question: Question): Refusal | undefined {
  for (const rule of rules) {
    const refusal = ask(rule, question);
    if (refusal) return refusal;
  }
  return undefined;
}

/** The first reason why a part may not go on, if there is one. */
export const objection = (question: Question): Refusal | undefined => firstOf(RULES, question);

export const objections = (question: Question): Refusal[] => RULES.flatMap((rule) => ask(rule, question) ?? []);

/** `objections`, and what lets a part be worked on but never finish: an open failure, a revoked certificate. */
export function allAgainst(question: Question): Refusal[] {
  const atEnd = [noFailureBehind, noRevokedBasis].flatMap((rule) => rule({ ...question, step: undefined }) ?? []);
  return [...new Map([...objections(question), ...atEnd].map((refusal) => [refusal.message, refusal])).values()];
}

/** The part of `objection` that needs no step: the part is scrapped, handed over or held, or something in it is unfit. */
export const stopped = (part: Part, stamp: Question['stamp']): Refusal | undefined =>
  firstOf(STOPS, { part, phase: 'ask', stamp });

/** Why a part is no good product: not to be shipped, built in or counted. */
export const unfit = (part: Part, stamp: Question['stamp']): Refusal | undefined =>
  objection({ part, phase: 'ask', stamp });
