import type { Hold } from '../../domain/tracking/catalogue.js';
import { Documents } from './documents.js';
import type { Ground } from './table.js';
import type { Writer } from './writer.js';

const STANDING = 'standing';
const STOOD = 'stood';

/** Holds, with the open standing ones at hand for every verdict. */
export class Holds extends Documents<Hold> {
  readonly #writer: Writer;
  #standing: Hold[] | undefined;

  constructor(ground: Ground) {
    const owner = ({ standing, status }: Hold): string | undefined =>
      standing && (status === 'open' ? STANDING : STOOD);
    super(ground, { table: 'holds', kind: 'Hold', owner });
    this.#writer = ground.writer;
  }

  get standing(): readonly Hold[] {
    this.#standing ??= this.ownedBy(STANDING);
    return this.#standing;
  }

  /** The standing holds that were released. They leave no entry in the history of the parts that they covered. */
  onceStanding(): Hold[] {
    return this.ownedBy(STOOD);
  }

  override write(id: string, hold: Hold | undefined): void {
    super.write(id, hold);
    if (hold && !hold.standing) return;
    const forget = (): void => {
      this.#standing = undefined;
    };
    forget();
    this.#writer.onRollback(forget);
  }
}
