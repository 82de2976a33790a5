// Setting and checking users' PINs. The hashes are kept outside the records, so they never reach the audit log.
import type { Draft } from '../../../domain/audit/entry.js';
import { Refusal } from '../../../domain/refusal.js';
import type { User } from '../../../domain/tracking/catalogue.js';
import { timestamp } from '../../base/clock.js';
import { hashPin, matchesPin } from '../../base/pins.js';
import { refuse } from '../../base/refused.js';
import { forbidden } from '../../base/roles.js';
import type { Basics } from '../../cell/basics.js';
import { collect } from '../../store/chunks.js';

const TRIES = 5;
const FIRST_LOCK_MS = 60_000;
const LONGEST_LOCK_MS = 3_600_000;

export interface By {
  userId: string;
  credential?: string;
}

export class UserPins {
  readonly #basics: Pick<Basics, 'store' | 'clock'>;
  /** Only users with a PIN get here. */
  readonly #misses = new Map<string, { count: number; lockedUntilMs: number }>();

  constructor(basics: Pick<Basics, 'store' | 'clock'>) {
    this.#basics = basics;
  }

  hashOf(userId: string): string | undefined {
    return this.#basics.store.meta.text(`pin:${userId}`) || undefined;
  }

  /** A database that was rebuilt from the log knows who had a PIN, and so still asks for one. */
  async holders(): Promise<User[]> {
    return (await collect(this.#basics.store.users.oldestFirst())).filter(({ pinSetAt }) => pinSetAt !== undefined);
  }

  /** Undefined removes it. */
  async set(id: string, pin: string | undefined, by: By): Promise<User> {
    const { store, clock } = this.#basics;
    const hash = pin === undefined ? '' : await hashPin(pin);
    const user = await store.writer.submit(() => {
      this.#append({ action: 'user_updated', metadata: { id, pin: hash ? 'set' : 'removed' } }, by);
      store.meta.set(`pin:${id}`, hash);
      return store.users.put({ ...store.users.get(id), pinSetAt: hash ? timestamp(clock) : undefined });
    });
    this.#misses.delete(id);
    return user;
  }

  /** Refuses unless the PIN is the user's, in words that start with `field`. Resolves with the hash that it matched. */
  async confirm(user: User, pin: string, field: string, by: By): Promise<string> {
    const { clock } = this.#basics;
    const hash = this.hashOf(user.id);
    if (!hash) refuse(forbidden(`${field} is not set for ${user.name}. A supervisor sets it under Users`));
    const { count: before = 0, lockedUntilMs = 0 } = this.#misses.get(user.id) ?? {};
    const waitMs = lockedUntilMs - clock.monotonicMs();
    if (waitMs > 0) refuse(locked(field, waitMs));
    // Counted before it is checked, or tries that are sent together would all be free.
    const count = before + 1;
    const lockMs = count < TRIES ? 0 : Math.min(FIRST_LOCK_MS * 2 ** (count - TRIES), LONGEST_LOCK_MS);
    this.#misses.set(user.id, { count, lockedUntilMs: clock.monotonicMs() + lockMs });
    if ((await matchesPin(pin, hash)) && this.hashOf(user.id) === hash) {
      this.#misses.delete(user.id);
      return hash;
    }
    if (lockMs === 0) refuse(forbidden(`${field} is wrong. Tries left: ${TRIES - count}`));
    await this.record({ action: 'user_locked', metadata: { id: user.id, tries: count, seconds: lockMs / 1000 } }, by);
    return refuse(locked(field, lockMs));
  }

  async record(entry: Draft, by: By): Promise<void> {
    await this.#basics.store.writer.submit(() => this.#append(entry, by));
  }

  #append(entry: Draft, by: By): void {
    this.#basics.store.audit.append(entry, { ...by, now: timestamp(this.#basics.clock) });
  }
}

const locked = (field: string, waitMs: number): Refusal =>
  new Refusal(
    'FORBIDDEN',
    `${field} was wrong too often. Wait ${Math.ceil(waitMs / 60_000)} min, or have a supervisor set a new one`,
    429,
  );
