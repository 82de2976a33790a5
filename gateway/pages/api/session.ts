import { meets, type Role } from '../../base/roles.js';
import type { Presence } from '../../commands/users.js';
import { remembered, Shared } from '../shared.js';
import { type CommandName, rejections, request } from './client.js';

export interface Session {
  required: boolean;
  signedIn: boolean;
  name?: string;
  role?: Role;
}

/** Undefined until the gateway has said. */
export const session = new Shared<Session | undefined>(undefined);

/** The person who is signed in at this browser. */
export const presence = new Shared<Presence>({ pinsInUse: false });

/** The name last given in a form. */
export const ownName = remembered('name');

/** Whom the audit trail names for a change made here. */
export const actor = (): string | undefined => presence.value.person?.id || ownName.value || session.value?.name;

export async function checkPerson(): Promise<void> {
  const answer = await request<Presence>('GET', 'api/session/person').catch(() => presence.value);
  if (JSON.stringify(answer) !== JSON.stringify(presence.value)) presence.set(answer);
}

export async function signInPerson(proof: { badge?: string; userId?: string; pin?: string }): Promise<void> {
  presence.set(await request<Presence>('POST', 'api/session/person', proof));
  ownName.set('');
}

export async function signOutPerson(): Promise<void> {
  presence.set(await request<Presence>('DELETE', 'api/session/person'));
}

export async function checkSession(): Promise<void> {
  const answer = await request<Session>('GET', 'api/session').catch(() => session.value);
  const isIn = answer && answer.role !== 'device' && (answer.signedIn || !answer.required);
  if (isIn && PROGRAM === 'gateway') await checkPerson();
  if (JSON.stringify(answer) !== JSON.stringify(session.value)) session.set(answer);
}
rejections.watch(checkSession);

export async function signIn(token: string): Promise<void> {
  const { role } = await request<Session>('POST', 'api/session', { token });
  if (role === 'device') {
    await signOut();
    throw new Error("token is a device's. The pages need a viewer's, an operator's or a supervisor's");
  }
  ownName.set('');
  await checkSession();
}

export async function signOut(): Promise<void> {
  if (presence.value.person) await signOutPerson().catch(() => {});
  await request('DELETE', 'api/session');
  ownName.set('');
  await checkSession();
}

/** Only decides what to offer. The gateway checks every request itself. */
export const may = (name: CommandName): boolean =>
  !session.value?.signedIn || meets(session.value, GATEWAY.rows[name].role);
