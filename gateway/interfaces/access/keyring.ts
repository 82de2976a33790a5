// The tokens that are good now. It follows the file, which `floorgate token` changes from another process.
import { statSync } from 'node:fs';
import type { Log } from '../../base/log.js';
import type { Grant } from '../../base/roles.js';
import { digest } from '../../base/secrets.js';
import { readTokens, type TokenRecord } from './token-file.js';

const POLL_MS = 200;

export interface Credential extends Grant {
  hash: string;
}

/** Something that lasts, such as a connection or a stream, and must end with its credential. */
interface Use {
  credential: Credential;
  end(): void;
}

const termsOf = ({ credential, role, stations }: Credential): string => JSON.stringify([credential, role, stations]);

export class Keyring {
  readonly #log: Log;
  readonly #poll: NodeJS.Timeout;
  readonly #uses = new Set<Use>();
  readonly #byToken = new Map<string, Credential>();
  readonly #bySession = new Map<string, Credential>();
  #version?: string;
  #problem?: string;
  #inUse = false;

  constructor(
    readonly file: string,
    log: Log,
  ) {
    this.#log = log;
    this.refresh();
    this.#poll = setInterval(() => this.refresh(), POLL_MS).unref();
  }

  /** False until a first token is made. */
  get inUse(): boolean {
    return this.#inUse;
  }

  get size(): number {
    return this.#byToken.size;
  }

  find(kind: 'token' | 'session', secret: string): Credential | undefined {
    return (kind === 'token' ? this.#byToken : this.#bySession).get(digest(secret));
  }

  /** Calls `end` when the credential is revoked. Returns the way to say that the use is over. */
  untilRevoked(credential: Credential, end: () => void): () => void {
    const use = { credential, end };
    this.#uses.add(use);
    return () => this.#uses.delete(use);
  }

  /** Costs one `stat`, unless the file has changed. */
  refresh(): void {
    try {
      const stats = statSync(this.file, { throwIfNoEntry: false });
      const version = stats ? `${stats.ino} ${stats.size} ${stats.ctimeMs}` : 'absent';
      if (version === this.#version) return;
      const records = readTokens(this.file);
      this.#take(records);
      this.#inUse = records.length > 0;
      this.#version = version;
      this.#problem = undefined;
    } catch (error) {
      const { code, message } = error as NodeJS.ErrnoException;
      // Running out of descriptors passes, and says nothing about the file.
      if (code === 'EMFILE' || code === 'ENFILE') return;
      if (message !== this.#problem) this.#log.error(`No token is accepted until this is mended: ${message}`);
      this.#take([]);
      this.#inUse = true;
      this.#version = undefined;
      this.#problem = message;
    }
  }

  close(): void {
    clearInterval(this.#poll);
  }

  #take(records: TokenRecord[]): void {
    this.#byToken.clear();
    this.#bySession.clear();
    for (const { name, role, stations, hash, sessionHash, revokedAt } of records) {
      if (revokedAt !== undefined) continue;
      const credential = { credential: name, role, stations, hash };
      this.#byToken.set(hash, credential);
      this.#bySession.set(sessionHash, credential);
    }
    for (const use of this.#uses) {
      const current = this.#byToken.get(use.credential.hash);
      if (current && termsOf(current) === termsOf(use.credential)) continue;
      this.#uses.delete(use);
      use.end();
    }
  }
}
