import { randomBytes } from 'node:crypto';

const ID_LENGTH = 12;
let pool = '';
let used = 0;

/** A prefix and 12 URL-safe random characters. They come from a pool, as every audit entry needs one. */
export function newId(prefix: string): string {
  if (used === pool.length) {
    pool = randomBytes(9 * 128).toString('base64url');
    used = 0;
  }
  used += ID_LENGTH;
  return `${prefix}_${pool.slice(used - ID_LENGTH, used)}`;
}
