// Tokens live beside the database, not in it: they change while the gateway holds the one writing connection, and
// restoring a backup must not bring a revoked one back.
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { z } from 'zod';
import type { AccessConfig } from '../../../config/access.js';
import { ROLES } from '../../base/roles.js';

const LOCK_WAIT_MS = 10_000;

const sha256 = z.string().regex(/^[0-9a-f]{64}$/);
const recordSchema = z.object({
  name: z.string(),
  role: z.enum(ROLES),
  stations: z.array(z.string()).optional(),
  createdAt: z.string(),
  revokedAt: z.string().optional(),
  hash: sha256,
  sessionHash: sha256,
});
export type TokenRecord = z.output<typeof recordSchema>;

const fileSchema = z.object({ format: z.literal(1), tokens: z.array(recordSchema) });

export const gatewayTokensFile = (config: { access: AccessConfig; gateway: { dataDir: string } }): string =>
  config.access.tokensFile ?? join(config.gateway.dataDir, 'tokens.json');

/** Revoked ones too. */
export function readTokens(file: string): TokenRecord[] {
  let text: string;
  try {
    text = fs.readFileSync(file, 'utf8');
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return [];
    throw error;
  }
  try {
    return fileSchema.parse(JSON.parse(text)).tokens;
  } catch {
    throw new Error(`${file} is damaged, or from a newer floorgate. Put back a copy, or move it away and start anew`);
  }
}

/** The next version of the file is also the lock on it. */
async function openDraft(draft: string): Promise<number> {
  for (const deadline = performance.now() + LOCK_WAIT_MS; performance.now() < deadline; await setTimeout(20)) {
    try {
      return fs.openSync(draft, 'wx', 0o600);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
    }
  }
  throw new Error(`Another floorgate token is at work, or one was cut off. If none is running, delete ${draft}`);
}

/** Under sudo, the file must stay readable by the service's user. */
function keepOwner(descriptor: number, file: string): void {
  const existing = fs.statSync(file, { throwIfNoEntry: false });
  if (existing) fs.fchmodSync(descriptor, existing.mode & 0o660);
  if (process.getuid?.() !== 0) return;
  const { uid, gid } = existing ?? fs.statSync(dirname(file));
  fs.fchownSync(descriptor, uid, gid);
}

/** Replaces the file whole and durably, so that neither a reader nor a power cut finds half of it. */
export async function changeTokens(file: string, change: (tokens: TokenRecord[]) => TokenRecord[]): Promise<void> {
  fs.mkdirSync(dirname(file), { recursive: true });
  const draft = `${file}.new`;
  const descriptor = await openDraft(draft);
  try {
    fs.writeFileSync(descriptor, `${JSON.stringify({ format: 1, tokens: change(readTokens(file)) }, null, 2)}\n`);
    keepOwner(descriptor, file);
    fs.fsyncSync(descriptor);
    fs.renameSync(draft, file);
  } catch (error) {
    fs.rmSync(draft, { force: true });
    throw error;
  } finally {
    fs.closeSync(descriptor);
  }
  const folder = fs.openSync(dirname(file), 'r');
  fs.fsyncSync(folder);
  fs.closeSync(folder);
}
