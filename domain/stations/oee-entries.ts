// Reads a station's audit entries as states and attempts.
import type { AuditEntry } from '../audit/entry.js';
import { PASSES } from '../reports/outcomes.js';
import type { Step } from '../tracking/path.js';
import type { Attempt, Oee, OeeTally } from './oee.js';
import type { Workplace } from './workplace.js';

type FindStep = (pathId?: string, stepId?: string) => Step | undefined;

export class OeeReader {
  readonly #tally: OeeTally;
  readonly #station: Workplace;
  readonly #findStep: FindStep;
  readonly #batchCapacity: number;
  /** Scrapping a failed part is no second attempt. The next entry shows that, by ending the part's hold. */
  #scrap?: { serialId?: string; attempt: Attempt };

  constructor(tally: OeeTally, station: Workplace, findStep: FindStep, batchCapacity = 1) {
    this.#tally = tally;
    this.#station = station;
    this.#findStep = findStep;
    this.#batchCapacity = batchCapacity;
  }

  read(entry: AuditEntry): void {
    const { action, serialId, metadata, machineState } = entry;
    if (action === 'serial_released' && serialId === this.#scrap?.serialId) this.#scrap = undefined;
    this.#countScrap();
    const at = Date.parse(entry.timestamp);
    const passed = PASSES.includes(action);
    if (passed || action === 'step_failed' || action === 'serial_scrapped') {
      const step = this.#findStep(entry.pathId, entry.fromStepId ?? entry.stepId);
      const attempt: Attempt = {
        at,
        passed,
        startedAt: typeof metadata?.startedAt === 'string' ? Date.parse(metadata.startedAt) : undefined,
        first: metadata?.attempt === undefined,
        stepName: entry.stepName ?? '',
        // A full batch takes the step's time once.
        standardSeconds: step?.standardSeconds && step.standardSeconds / this.#batchCapacity,
      };
      if (action !== 'serial_scrapped') this.#tally.addAttempt(attempt);
      else if (step && this.#station.does(step)) this.#scrap = { serialId, attempt };
    }
    if (machineState) this.#tally.changeState(at, machineState);
  }

  result(): Oee {
    this.#countScrap();
    return this.#tally.result();
  }

  #countScrap(): void {
    if (this.#scrap) this.#tally.addAttempt(this.#scrap.attempt);
    this.#scrap = undefined;
  }
}
