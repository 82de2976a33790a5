/** Waits that double up to a limit. They are jittered, so that a fleet does not return all at once. */
export class Backoff {
  #failures = 0;

  constructor(
    readonly firstMs: number,
    readonly maxMs: number,
  ) {}

  nextMs(): number {
    return Math.min(this.maxMs, this.firstMs * 2 ** this.#failures++) * (1 - Math.random() / 3);
  }

  reset(): void {
    this.#failures = 0;
  }
}
