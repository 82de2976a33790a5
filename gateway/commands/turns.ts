// When a command may run. Work on the floor always may. Any other command waits for a large one, which so sees nothing
// change but single parts. A sender's requests keep their order.
import { Refusal } from '../../domain/refusal.js';
import { refuse } from '../base/refused.js';
import type { Batches } from '../cell/batches.js';
import type { Writer } from '../store/writer.js';

/** One command's place in line. Its methods are for use inside the transaction, and may undo the command to run it again. */
export interface Turn {
  /** Waits until no other command is large. */
  alone(): void;
  /** What `prepare` gives. It runs once, outside any transaction, while the turn is held. */
  prepared<T>(prepare: () => Promise<T>): T;
  /** The answer, and the sender's later requests, wait until the pending batch is carried out. */
  outlastBatch(): void;
  /** Something to do once the command is settled, whichever way. */
  atEnd(tidy: () => void): void;
}

const unfinished = ({ message }: Error): never =>
  refuse(
    new Refusal(
      'STORAGE_FAILED',
      `The command counts, and will be stored in full once the disk works: ${message}`,
      503,
    ),
  );

class NotYet {
  constructor(readonly until: () => Promise<unknown>) {}
}

export class Turns {
  readonly #writer: Writer;
  readonly #batches: Batches;
  /** The end of each lane's latest request that had to step aside. */
  readonly #lanes = new Map<unknown, Promise<void>>();
  #preparing: Promise<void> | undefined;

  constructor(writer: Writer, batches: Batches) {
    this.#writer = writer;
    this.#batches = batches;
  }

  /** As `writer.submit`. */
  async submit<T>(work: (turn: Turn) => T, lane: unknown): Promise<T> {
    let mine: Promise<void> | undefined;
    let end = (): void => {};
    let isAlone = false;
    let ready: { value: unknown } | undefined;
    let outlasts = false;
    const holdLane = (): void => {
      if (mine) return;
      mine = new Promise((resolve) => {
        end = resolve;
      });
      this.#lanes.set(lane, mine);
    };
    const stepAside = (until: NotYet['until']): NotYet => {
      holdLane();
      return new NotYet(until);
    };
    const turn: Turn = {
      alone: () => {
        const other = this.#preparing;
        if (other && other !== mine) throw stepAside(() => other);
        if (!isAlone && this.#batches.isPending) throw stepAside(() => this.#batches.finished());
        isAlone = true;
      },
      prepared: <Value>(prepare: () => Promise<Value>): Value => {
        turn.alone();
        if (ready) return ready.value as Value;
        const notYet = stepAside(async () => {
          ready = { value: await prepare() };
        });
        this.#preparing = mine;
        throw notYet;
      },
      outlastBatch: () => {
        outlasts = true;
        holdLane();
      },
      atEnd: (tidy) => void mine?.then(tidy),
    };
    const attempt = (): T => {
      const ahead = mine ? undefined : this.#lanes.get(lane);
      if (ahead) throw stepAside(() => ahead);
      isAlone = false;
      return work(turn);
    };
    try {
      for (;;) {
        try {
          const value = await this.#writer.submit(attempt, lane);
          if (outlasts) await this.#batches.finished().catch(unfinished);
          return value;
        } catch (error) {
          if (!(error instanceof NotYet)) throw error;
          await error.until();
        }
      }
    } finally {
      if (this.#preparing === mine) this.#preparing = undefined;
      if (this.#lanes.get(lane) === mine) this.#lanes.delete(lane);
      end();
    }
  }

  /** Resolves once the requests that a lane has sent are settled, whichever way. */
  async caughtUp(lane: unknown): Promise<void> {
    await this.#writer.caughtUp(lane);
    await this.#lanes.get(lane);
  }
}
