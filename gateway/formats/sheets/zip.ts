// The little of the ZIP format that a workbook needs, as streams, so that no part is ever held whole.
import { pipeline, Readable } from 'node:stream';
import { crc32, createDeflateRaw, createInflateRaw } from 'node:zlib';

const LOCAL_HEADER = 0x04034b50;
const DESCRIPTOR = 0x08074b50;
const DIRECTORY_ENTRY = 0x02014b50;
const DIRECTORY_END = 0x06054b50;
const STORED = 0;
const DEFLATED = 8;
const SIZES_FOLLOW = 8;
const FIRST_OF_JANUARY_1980 = 0x21;
/** Stands for a figure that is given in the ZIP64 field. */
const ELSEWHERE = 0xffffffff;
const PIECE_BYTES = 65_536;

export interface ZipEntry {
  name: string;
  /** Unpacked, as the archive declares it. `read` fails rather than give more. */
  size: number;
  read(): AsyncGenerator<Buffer>;
}

async function* unpack(packed: Buffer, method: number, size: number, checksum: number): AsyncGenerator<Buffer> {
  if (method !== STORED && method !== DEFLATED) throw new Error('a part is packed in an unknown way');
  const pieces = method === STORED ? [packed] : createInflateRaw({ chunkSize: PIECE_BYTES }).end(packed);
  let [seen, sum] = [0, 0];
  for await (const piece of pieces as AsyncIterable<Buffer>) {
    seen += piece.length;
    if (seen > size) throw new Error('a part unpacks to a larger size than it declares');
    sum = crc32(piece, sum);
    yield piece;
  }
  if (sum !== checksum) throw new Error('a part fails its checksum');
}

/** The unpacked size, the packed size and the offset, each from the ZIP64 field if it stands there. */
function figuresAt(bytes: Buffer, at: number, extra: Buffer): number[] {
  let field = 0;
  while (field + 4 <= extra.length && extra.readUInt16LE(field) !== 1) field += 4 + extra.readUInt16LE(field + 2);
  let taken = 0;
  return [24, 20, 42]
    .map((offset) => bytes.readUInt32LE(at + offset))
    .map((figure) => (figure === ELSEWHERE ? Number(extra.readBigUInt64LE(field + 4 + 8 * taken++)) : figure));
}

/** Throws if the archive is cut off or damaged. */
export function zipEntries(bytes: Buffer): ZipEntry[] {
  const end = bytes.lastIndexOf(packed([4, DIRECTORY_END]));
  if (end < 0) throw new Error('its end is missing');
  let at = bytes.readUInt32LE(end + 16);
  if (at === ELSEWHERE) at = Number(bytes.readBigUInt64LE(Number(bytes.readBigUInt64LE(end - 12)) + 48));
  const entries: ZipEntry[] = [];
  while (bytes.readUInt32LE(at) === DIRECTORY_ENTRY) {
    const nameEnd = at + 46 + bytes.readUInt16LE(at + 28);
    const extraEnd = nameEnd + bytes.readUInt16LE(at + 30);
    const [size = 0, packedSize = 0, header = 0] = figuresAt(bytes, at, bytes.subarray(nameEnd, extraEnd));
    const [method, checksum] = [bytes.readUInt16LE(at + 10), bytes.readUInt32LE(at + 16)];
    const start = header + 30 + bytes.readUInt16LE(header + 26) + bytes.readUInt16LE(header + 28);
    const read = (): AsyncGenerator<Buffer> =>
      unpack(bytes.subarray(start, start + packedSize), method, size, checksum);
    entries.push({ name: bytes.toString('utf8', at + 46, nameEnd), size, read });
    at = extraEnd + bytes.readUInt16LE(at + 32);
  }
  return entries;
}

type Field = [width: 2 | 4, value: number];

function packed(...fields: Field[]): Buffer {
  const bytes = Buffer.alloc(fields.reduce((sum, [width]) => sum + width, 0));
  fields.reduce((at, [width, value]) => bytes.writeUIntLE(value, at, width), 0);
  return bytes;
}

export type Part = [name: string, text: Iterable<string> | AsyncIterable<string>];

/** Packs each part as it comes, off the main thread. It fails past 4 GB. */
export async function* zipPieces(parts: AsyncIterable<Part>): AsyncGenerator<Buffer> {
  const directory: Buffer[] = [];
  let offset = 0;
  for await (const [name, text] of parts) {
    let [checksum, size, packedSize] = [0, 0, 0];
    const sizes = (): Buffer => packed([4, checksum], [4, packedSize], [4, size]);
    const about = (): Buffer[] => [
      packed([2, 20], [2, SIZES_FOLLOW], [2, DEFLATED], [2, 0], [2, FIRST_OF_JANUARY_1980]),
      sizes(),
      packed([2, name.length], [2, 0]),
    ];
    async function* counted(): AsyncGenerator<Buffer> {
      for await (const piece of text) {
        const bytes = Buffer.from(piece);
        checksum = crc32(bytes, checksum);
        size += bytes.length;
        yield bytes;
      }
    }
    const header = Buffer.concat([packed([4, LOCAL_HEADER]), ...about(), Buffer.from(name)]);
    yield header;
    // An error on either side destroys the deflater, and so reaches this loop.
    const deflated = pipeline(Readable.from(counted(), { highWaterMark: 1 }), createDeflateRaw(), () => {});
    for await (const piece of deflated as AsyncIterable<Buffer>) {
      packedSize += piece.length;
      yield piece;
    }
    const descriptor = Buffer.concat([packed([4, DESCRIPTOR]), sizes()]);
    yield descriptor;
    const place = packed([2, 0], [2, 0], [2, 0], [4, 0], [4, offset]);
    directory.push(Buffer.concat([packed([4, DIRECTORY_ENTRY], [2, 20]), ...about(), place, Buffer.from(name)]));
    offset += header.length + packedSize + descriptor.length;
  }
  const listed = Buffer.concat(directory);
  const count: Field = [2, directory.length];
  yield listed;
  yield packed([4, DIRECTORY_END], [4, 0], count, count, [4, listed.length], [4, offset], [2, 0]);
}
