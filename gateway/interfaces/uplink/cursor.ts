// How far the audit log is confirmed upstream.
import { receiptSchema } from '../../../domain/audit/receipt.js';
import type { Store } from '../../store/store.js';

const META_KEY = 'uplinkCursor';
/** A cursor that is behind after a crash costs only duplicates, so it is not worth a sync of each event. */
const SAVE_EVERY_MS = 2000;
const MAX_RECEIPT_BYTES = 4096;

export class Cursor {
  readonly #store: Store;
  readonly #timer: NodeJS.Timeout;
  #seq: number;
  #saved: number;

  constructor(store: Store) {
    this.#store = store;
    this.#saved = store.meta.number(META_KEY);
    this.#seq = Math.min(Math.max(this.#saved, store.audit.firstSeq - 1), store.audit.head.seq);
    this.#timer = setInterval(() => this.#save(), SAVE_EVERY_MS);
  }

  get seq(): number {
    return this.#seq;
  }

  get backlog(): number {
    return this.#store.audit.head.seq - this.#seq;
  }

  advanceTo(seq: number): void {
    this.#seq = Math.max(this.#seq, seq);
  }

  /** The `seq` that a receipt confirms, or what is wrong with it. */
  readReceipt(payload: Buffer): number | string {
    const { epoch, audit } = this.#store;
    let sent: unknown;
    try {
      if (payload.length <= MAX_RECEIPT_BYTES) sent = JSON.parse(payload.toString());
    } catch {
      return 'it is not JSON';
    }
    const receipt = receiptSchema.safeParse(sent).data;
    if (!receipt) return 'it is not { epoch, seq, hash }';
    if (receipt.epoch !== epoch) return 'it is for another epoch';
    if (receipt.seq > audit.head.seq) return `it is for entry ${receipt.seq}, and the log ends at ${audit.head.seq}`;
    const isPruned = receipt.seq <= this.#seq && receipt.seq < audit.firstSeq;
    try {
      if (isPruned || audit.at(receipt.seq)?.hash === receipt.hash) return receipt.seq;
    } catch {
      return `entry ${receipt.seq} is damaged here`;
    }
    return `its hash is not that of entry ${receipt.seq}`;
  }

  close(): Promise<void> {
    clearInterval(this.#timer);
    return this.#save();
  }

  async #save(): Promise<void> {
    const seq = this.#seq;
    if (seq === this.#saved) return;
    try {
      await this.#store.writer.submit(() => this.#store.meta.set(META_KEY, seq), this);
      this.#saved = seq;
    } catch {
      // Health already shows the storage failure. Sending goes on, and the next turn saves again.
    }
  }
}
