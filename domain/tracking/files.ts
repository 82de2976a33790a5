// The papers of a certificate, and the pictures of a step. A file is known by the SHA-256 of its bytes.
import { z } from 'zod';

export const MAX_FILE_BYTES = 20 * 2 ** 20;

const NO_HASH = "must be a stored file's SHA-256";
export const fileId = () => z.string({ error: NO_HASH }).regex(/^[0-9a-f]{64}$/, NO_HASH);

export const storedFileSchema = z.object({
  id: z.string().describe('The SHA-256 of its bytes'),
  name: z.string().describe('As it was first uploaded'),
  type: z.string().describe('Read from its first bytes: a picture, a PDF, or application/octet-stream'),
  bytes: z.int(),
  createdBy: z.string(),
  createdAt: z.string(),
});
export type StoredFile = z.output<typeof storedFileSchema>;

/** SVG is no picture here, since it can hold a script. */
const SIGNATURES: [type: string, hex: RegExp][] = [
  ['image/png', /^89504e470d0a1a0a/],
  ['image/jpeg', /^ffd8ff/],
  ['image/gif', /^474946383[79]61/],
  ['image/webp', /^52494646.{8}57454250/],
  ['application/pdf', /^255044462d/],
];
export const SIGNATURE_BYTES = 12;
const OTHER = 'application/octet-stream';

/** Neither a file's name nor its sender has a say in how a browser treats it. */
export function typeOf(start: Uint8Array): string {
  const hex = Array.from(start, (byte) => byte.toString(16).padStart(2, '0')).join('');
  return SIGNATURES.find(([, signature]) => signature.test(hex))?.[0] ?? OTHER;
}

export const isPicture = ({ type }: StoredFile): boolean => type.startsWith('image/');
export const suitsInstructions = ({ type }: StoredFile): boolean => type !== OTHER;
