// A PIN is short enough to guess, so its hash is salted and slow. It is computed on Node's thread pool.
import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto';
import { Refusal } from '../../domain/refusal.js';
import { refuse } from './refused.js';

/** 16 MB a hash. */
const COST = 2 ** 14;
const MAX_WAITING = 20;

let last: Promise<unknown> = Promise.resolve();
let waiting = 0;

/** One at a time, so that the pool's other threads, and a core, stay free. */
function derive(pin: string, salt: string, cost: number): Promise<Buffer> {
  if (waiting >= MAX_WAITING) refuse(new Refusal('BUSY', 'Too many PINs are being checked. Try again', 429));
  waiting++;
  const run = (): Promise<Buffer> =>
    new Promise((resolve, reject) => {
      scrypt(pin, salt, 32, { N: cost, p: 2 }, (error, key) => (error ? reject(error) : resolve(key)));
    });
  const key = last.then(run).finally(() => waiting--);
  last = key.catch(() => {});
  return key;
}

export async function hashPin(pin: string): Promise<string> {
  const salt = randomBytes(16).toString('hex');
  return ['scrypt', COST, salt, (await derive(pin, salt, COST)).toString('hex')].join('$');
}

export async function matchesPin(pin: string, hash: string): Promise<boolean> {
  const [, cost, salt = '', key = ''] = hash.split('$');
  return timingSafeEqual(await derive(pin, salt, Number(cost)), Buffer.from(key, 'hex'));
}
