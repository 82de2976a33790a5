// Who is at a browser, and in whose name a request from there may act. The token says what may be done; this says by whom.
import { randomBytes } from 'node:crypto';
import type { Context } from 'hono';
import { deleteCookie, getCookie, setCookie } from 'hono/cookie';
import { badRequest } from '../../../domain/refusal.js';
import { ANONYMOUS } from '../../../domain/stamp.js';
import type { User } from '../../../domain/tracking/catalogue.js';
import { nameKey } from '../../../domain/tracking/path.js';
import { refuse } from '../../base/refused.js';
import { forbidden, type Role, unauthorized } from '../../base/roles.js';
import { digest } from '../../base/secrets.js';
import type { Services } from '../../commands/command.js';
import type { GuardedEnv } from './http-guard.js';
import { cookieName, cookieOptions } from './session.js';
import { type By, UserPins } from './user-pins.js';

const SIGN_IN_MS = 12 * 3_600_000;
const MAX_SIGNED_IN = 2000;

type Request = Context<GuardedEnv>;
type Fields = Record<string, unknown>;

interface SignIn {
  userId: string;
  /** The PIN that was given. A new one ends the sign-in. */
  pinHash?: string;
  credential?: string;
  untilMs: number;
}

export interface Person {
  user: User;
  with: 'badge' | 'pin';
}

const personCookie = (request: Request): string => `${cookieName(request)}-person`;

/** A browser sends Origin with every change, and a token's cookie is only ever given to one. */
const isBrowser = (request: Request): boolean =>
  request.req.header('origin') !== undefined || getCookie(request, cookieName(request)) !== undefined;

const named = (value: unknown): string | undefined =>
  value === undefined || value === null ? undefined : String(value).trim() || undefined;

export class People {
  readonly pins: UserPins;
  readonly #services: Pick<Services, 'store' | 'clock' | 'cell'>;
  readonly #signIns = new Map<string, SignIn>();

  constructor(services: Pick<Services, 'store' | 'clock' | 'cell'>) {
    this.#services = services;
    this.pins = new UserPins(services);
  }

  /** `ended` for a cookie that is good no more. */
  at(request: Request): Person | 'ended' | undefined {
    const secret = getCookie(request, personCookie(request));
    if (!secret) return undefined;
    const { store, clock } = this.#services;
    const signIn = this.#signIns.get(digest(secret));
    const user = signIn && store.users.find(signIn.userId);
    const isGood =
      signIn &&
      user?.active &&
      clock.monotonicMs() < signIn.untilMs &&
      signIn.credential === request.var.caller.credential &&
      (signIn.pinHash === undefined || signIn.pinHash === this.pins.hashOf(user.id));
    return isGood ? { user, with: signIn.pinHash ? 'pin' : 'badge' } : 'ended';
  }

  /** Refuses a change from a page that believes someone to be signed in who no longer is. */
  current(request: Request): Person | undefined {
    const person = this.at(request);
    if (person !== 'ended') return person;
    return refuse(unauthorized('Your sign-in has ended, and nothing was changed. Sign in again'));
  }

  by(request: Request, userId = ANONYMOUS): By {
    return { userId, credential: request.var.caller.credential };
  }

  async signIn(request: Request, user: User, pin: string | undefined): Promise<Person> {
    const pinHash = pin === undefined ? undefined : await this.pins.confirm(user, pin, 'pin', this.by(request));
    const person: Person = { user, with: pinHash ? 'pin' : 'badge' };
    await this.pins.record({ action: 'user_signed_in', metadata: { with: person.with } }, this.by(request, user.id));
    this.#forget(request);
    const secret = randomBytes(32).toString('hex');
    const untilMs = this.#services.clock.monotonicMs() + SIGN_IN_MS;
    this.#signIns.set(digest(secret), { userId: user.id, pinHash, credential: request.var.caller.credential, untilMs });
    if (this.#signIns.size > MAX_SIGNED_IN) this.#signIns.delete(this.#signIns.keys().next().value as string);
    setCookie(request, personCookie(request), secret, cookieOptions(request));
    return person;
  }

  async signOut(request: Request): Promise<void> {
    const person = this.at(request);
    this.#forget(request);
    deleteCookie(request, personCookie(request), cookieOptions(request));
    if (typeof person !== 'object') return;
    // A full disk must not keep anyone signed in.
    await this.pins.record({ action: 'user_signed_out' }, this.by(request, person.user.id)).catch(() => {});
  }

  /**
   * The fields of a change, in the name of whoever is signed in, and without the approver's PIN.
   * `actorField` is the one that says who acts.
   */
  async vouch(request: Request, role: Role, sent: Fields, actorField = 'userId'): Promise<Fields> {
    const { approverPin, ...fields } = sent;
    // Work at a station goes by the station's own badge, and must not stop when a sign-in runs out.
    if (role === 'device') return fields;
    const person = this.current(request);
    const claimed = named(fields[actorField]);
    if (person) fields[actorField] = this.#actor(person, role, claimed);
    const approverId = named(fields.approverId);
    const isBound = person !== undefined || isBrowser(request);
    const holders = isBound && (role === 'supervisor' || approverId) ? await this.pins.holders() : [];

    const key = nameKey(person?.user.id ?? claimed ?? '');
    const holder = holders.find(({ id, name }) => nameKey(id) === key || (!person && nameKey(name) === key));
    if (holder && role === 'supervisor' && person?.with !== 'pin') {
      refuse(forbidden(`To do this as ${holder.name}, sign in with the PIN`));
    }
    if (approverId === undefined) return fields;
    const isOwn = !person || person.user.id === approverId;
    if (approverPin === undefined && holders.length === 0 && isOwn) return fields;
    if (isBound && !person) refuse(forbidden('Sign in first, so that the record says who asked for this approval'));
    await this.#confirmApprover(approverId, approverPin, this.by(request, person?.user.id));
    return fields;
  }

  /** Who sets a user's PIN. Whoever replaces one could then approve as that user, so a browser must prove who it is. */
  async pinSetter(request: Request, id: string, claimed: string | undefined): Promise<string | undefined> {
    const { userId } = await this.vouch(request, 'supervisor', { userId: claimed });
    const person = this.current(request);
    if ((person || isBrowser(request)) && person?.with !== 'pin' && this.pins.hashOf(id)) {
      refuse(forbidden('To replace a PIN, sign in with your own'));
    }
    return named(userId);
  }

  /** A badge that is signed in at a station counts for as much as one at the browser. */
  #actor({ user }: Person, role: Role, claimed: string | undefined): string {
    if (claimed === undefined || claimed === user.id) return user.id;
    if (role === 'operator' && this.#services.cell.stations.some(({ userId }) => userId === claimed)) return claimed;
    return refuse(forbidden(`${user.name} is signed in here, and cannot act as ${claimed.slice(0, 200)}`));
  }

  async #confirmApprover(approverId: string, pin: unknown, by: By): Promise<void> {
    const approver = this.#services.store.users.find(approverId);
    if (!approver?.active) refuse(badRequest('approverId must be the id of an active user'));
    if (typeof pin !== 'string' || pin === '') {
      refuse(forbidden(`approverPin is required: ${approver.name} confirms with their own PIN`));
    }
    await this.pins.confirm(approver, pin, 'approverPin', by);
  }

  #forget(request: Request): void {
    this.#signIns.delete(digest(getCookie(request, personCookie(request)) ?? ''));
  }
}
