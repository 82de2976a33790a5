// Making and revoking tokens.
import { nearest } from '../../../domain/nearest.js';
import { UsageError } from '../../base/exit.js';
import type { Role } from '../../base/roles.js';
import { digest, newToken, sessionOf } from '../../base/secrets.js';
import { changeTokens, readTokens, type TokenRecord } from './token-file.js';

const MAX_LIVE_TOKENS = 2000;
const NAME = /^[\p{L}\p{N}]([\p{L}\p{N} ._@-]{0,62}[\p{L}\p{N}])?$/u;

export type TokenView = Omit<TokenRecord, 'hash' | 'sessionHash'>;

const viewOf = ({ hash, sessionHash, ...view }: TokenRecord): TokenView => view;
const live = (tokens: TokenRecord[]): TokenRecord[] => tokens.filter(({ revokedAt }) => revokedAt === undefined);
const named = (tokens: TokenRecord[], name: string): TokenRecord | undefined =>
  live(tokens).find((token) => token.name.toLowerCase() === name.toLowerCase());

export const listTokens = (file: string): TokenView[] => readTokens(file).map(viewOf);

/** The only time that the token itself is seen. */
export async function createToken(
  file: string,
  { name, role, stations }: { name: string; role: Role; stations?: string[] },
): Promise<TokenView & { token: string }> {
  if (!NAME.test(name)) {
    throw new UsageError('A name is 1 to 64 letters and digits, with spaces, dots, dashes, _ or @ between them');
  }
  const token = newToken();
  const view: TokenView = { name, role, stations, createdAt: new Date().toISOString() };
  await changeTokens(file, (tokens) => {
    if (named(tokens, name)) throw new UsageError(`There is a token named ${name}. Revoke it, or choose another name`);
    if (live(tokens).length >= MAX_LIVE_TOKENS) throw new UsageError(`There are ${MAX_LIVE_TOKENS} tokens already`);
    return [...tokens, { ...view, hash: digest(token), sessionHash: digest(sessionOf(token)) }];
  });
  return { ...view, token };
}

/** The record stays, so that a name in an old audit entry can still be looked up. */
export async function revokeToken(file: string, name: string): Promise<TokenView> {
  const find = (tokens: TokenRecord[]): TokenRecord => {
    const found = named(tokens, name);
    if (found) return found;
    const names = live(tokens).map((token) => token.name);
    const meant = nearest(name.slice(0, 100), names);
    throw new UsageError(`No token named ${name} is in use in ${file}${meant ? `. Did you mean ${meant}?` : ''}`);
  };
  let found = find(readTokens(file));
  const revokedAt = new Date().toISOString();
  await changeTokens(file, (tokens) => {
    found = find(tokens);
    return tokens.map((token) => (token === found ? { ...token, revokedAt } : token));
  });
  return { ...viewOf(found), revokedAt };
}
