// Tells a keyboard-type scanner from a person, by the speed of its keys.

const MAX_GAP_MS = 60;
const MIN_KEYS = 3;

export class Bursts {
  #keys = '';
  #lastMs = Number.NEGATIVE_INFINITY;

  note({ key, timeStamp, repeat }: KeyboardEvent): void {
    if (key === 'Shift') return;
    if (timeStamp - this.#lastMs > MAX_GAP_MS || repeat) this.#keys = '';
    this.#lastMs = timeStamp;
    if (key.length === 1) this.#keys += key;
  }

  /** The last keys, if they came faster than anyone types. */
  take(): string | undefined {
    const keys = this.#keys;
    this.#keys = '';
    return keys.length >= MIN_KEYS ? keys : undefined;
  }
}
