import type { Refusal } from '../../refusal.js';
import type { Stamp } from '../../stamp.js';
import type { Calibration } from '../catalogue.js';
import type { Values } from '../limits.js';
import type { Step } from '../path.js';
import type { Part } from '../serial.js';

/** How a station stands. */
export interface Post {
  id: string;
  requireOperator?: boolean;
  /** It is down, and is set to refuse work then. */
  down?: boolean;
  calibration?: Calibration;
}

/** May this part go on? Without a step, it is asked of a part that is to leave: to be shipped, or built in. */
export interface Question {
  part: Part;
  /** `ask` is for nobody in particular, and `pass` for a step that is skipped or waived. */
  phase: 'ask' | 'check' | 'start' | 'complete' | 'pass';
  stamp: Pick<Stamp, 'now' | 'userId' | 'clockTrusted'>;
  step?: Step;
  /** No step is left after this one. */
  finishes?: boolean;
  station?: Post;
  measurements?: Values;
}

export type Rule = (question: Question) => Refusal | undefined;

/** A rule about doing a step. It says nothing where none is done. */
export const atStep =
  (rule: (step: Step, question: Question) => Refusal | undefined): Rule =>
  (question) =>
    question.step && question.phase !== 'pass' ? rule(question.step, question) : undefined;
