// A message that is too large for the broker, as several that are not, and back.
import { createHash } from 'node:crypto';
import { type Piece, pieceSchema } from '../../../domain/audit/cloud-event.js';

/** Twice the largest answer that a gateway gives. */
const MAX_WHOLE_BYTES = 16 * 2 ** 20;
const MAX_HELD_BYTES = 64 * 2 ** 20;
/** What a piece counts for at least, which bounds their number too. */
const LEAST_CHARGE_BYTES = 256;
const LEAST_USEFUL_BYTES = 48;

const digestOf = (bytes: Buffer): string => createHash('sha256').update(bytes).digest('hex');

/** Messages of at most `maxBytes` that `wrap` makes of the pieces of `text`. Undefined if the wrapping leaves no room. */
export function inPieces(text: string, maxBytes: number, wrap: (piece: Piece) => string): string[] | undefined {
  const whole = Buffer.from(text);
  const about = { sha256: digestOf(whole), total: whole.length };
  const wrapping = Buffer.byteLength(wrap({ ...about, offset: whole.length, base64: '' }));
  const size = Math.floor((maxBytes - wrapping) / 4) * 3;
  if (size < LEAST_USEFUL_BYTES) return undefined;
  return Array.from({ length: Math.ceil(whole.length / size) }, (_, at) =>
    wrap({ ...about, offset: at * size, base64: whole.toString('base64', at * size, (at + 1) * size) }),
  );
}

interface Unfinished {
  byOffset: Map<number, Buffer>;
  bytes: number;
  charge: number;
}

function joined({ byOffset }: Unfinished, total: number): Buffer | undefined {
  const parts: Buffer[] = [];
  let reached = 0;
  for (const [offset, bytes] of [...byOffset].sort(([a], [b]) => a - b)) {
    if (offset > reached) return undefined;
    parts.push(bytes.subarray(reached - offset));
    reached = Math.max(reached, offset + bytes.length);
  }
  return reached < total ? undefined : Buffer.concat(parts);
}

/** Takes pieces in any order, twice, and cut differently from one try to the next. */
export class Reassembly {
  /** The one that has waited longest for a piece is first, and the first to be given up. */
  readonly #unfinished = new Map<string, Unfinished>();
  #charge = 0;

  /** The whole message, once this piece completes it. Pieces of two senders never mix. */
  take(sender: string, sent: unknown): Buffer | 'waiting' | 'malformed' {
    const piece = pieceSchema.safeParse(sent).data;
    if (!piece || piece.total > MAX_WHOLE_BYTES) return 'malformed';
    const { sha256, total, offset } = piece;
    const bytes = Buffer.from(piece.base64, 'base64');
    if (bytes.length === 0 || offset + bytes.length > total) return 'malformed';

    const key = `${sender} ${sha256} ${total}`;
    const message = this.#remove(key) ?? { byOffset: new Map(), bytes: 0, charge: 0 };
    const gained = bytes.length - (message.byOffset.get(offset)?.length ?? 0);
    if (gained > 0) {
      message.byOffset.set(offset, bytes);
      message.bytes += gained;
      message.charge += Math.max(gained, LEAST_CHARGE_BYTES);
    }
    const whole = gained > 0 && message.bytes >= total ? joined(message, total) : undefined;
    if (whole) return digestOf(whole) === sha256 ? whole : 'malformed';

    this.#unfinished.set(key, message);
    this.#charge += message.charge;
    for (const oldest of this.#unfinished.keys()) {
      if (this.#charge <= MAX_HELD_BYTES) break;
      this.#remove(oldest);
    }
    return 'waiting';
  }

  #remove(key: string): Unfinished | undefined {
    const message = this.#unfinished.get(key);
    this.#unfinished.delete(key);
    this.#charge -= message?.charge ?? 0;
    return message;
  }
}
