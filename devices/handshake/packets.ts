/** Cuts a TCP stream into packets whose head tells their length. */
export class PacketCutter {
  readonly #headBytes: number;
  readonly #lengthOf: (head: Buffer) => number;
  #rest: Buffer = Buffer.alloc(0);

  /** `lengthOf` counts the head too, and gives 0 for a head of another protocol, on which `cut` throws. */
  constructor(headBytes: number, lengthOf: (head: Buffer) => number) {
    this.#headBytes = headBytes;
    this.#lengthOf = lengthOf;
  }

  cut(chunk: Buffer): Buffer[] {
    const packets: Buffer[] = [];
    this.#rest = Buffer.concat([this.#rest, chunk]);
    while (this.#rest.length >= this.#headBytes) {
      const length = this.#lengthOf(this.#rest);
      if (length < this.#headBytes) throw new Error('The bytes are no packet');
      if (length > this.#rest.length) break;
      packets.push(this.#rest.subarray(0, length));
      this.#rest = this.#rest.subarray(length);
    }
    return packets;
  }
}
