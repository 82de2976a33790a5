// What a token looks like, and how secrets are kept out of text.
import { createHash, randomInt } from 'node:crypto';

export const TOKEN_PREFIX = 'fg_';
const ALPHABET = 'ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz23456789';
/** 163 bits, and short enough for a PLC's 32-character password field. */
const RANDOM_LENGTH = 28;

export const newToken = (): string =>
  TOKEN_PREFIX + Array.from({ length: RANDOM_LENGTH }, () => ALPHABET[randomInt(ALPHABET.length)]).join('');

/** A token is too random to guess, so a fast hash protects it as well as a slow one. */
export const digest = (secret: string): string => createHash('sha256').update(secret).digest('hex');

/** What a browser keeps in place of the token. It leads neither back to the token nor out of the stored hashes. */
export const sessionOf = (token: string): string => digest(`session ${token}`);

const TOKENS = new RegExp(`${TOKEN_PREFIX}[A-Za-z0-9]{${RANDOM_LENGTH}}`, 'g');
const URL_PASSWORDS = /(:\/\/[^\s:/"]{0,256}:)[^\s/"]{1,1024}@/g;

export const redact = (text: string): string =>
  text.replace(TOKENS, `${TOKEN_PREFIX}***`).replace(URL_PASSWORDS, '$1***@');
