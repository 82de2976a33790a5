import { Refusal } from '../../domain/refusal.js';

export const ROLES = ['device', 'viewer', 'operator', 'supervisor'] as const;
export type Role = (typeof ROLES)[number];

/** What a caller may do. Without a role, nothing. */
export interface Grant {
  /** The name of the credential that came with the request. */
  credential?: string;
  role?: Role;
  /** The stations that a device speaks for. */
  stations?: readonly string[];
}

/** For each least role, the roles that meet it. A viewer ranks above a device, yet changes nothing. */
const MEETS: Record<Role, readonly (Role | undefined)[]> = {
  device: ['device', 'operator', 'supervisor'],
  viewer: ['viewer', 'operator', 'supervisor'],
  operator: ['operator', 'supervisor'],
  supervisor: ['supervisor'],
};

export const meets = ({ role }: Grant, least: Role): boolean => MEETS[least].includes(role);

export const maySpeakFor = (grant: Grant, stationId: unknown): boolean =>
  grant.role === 'device' ? (grant.stations?.includes(stationId as string) ?? false) : meets(grant, 'operator');

export const unauthorized = (message: string): Refusal => new Refusal('UNAUTHORIZED', message, 401);
export const forbidden = (message: string): Refusal => new Refusal('FORBIDDEN', message, 403);

/** Why a caller may not do `what`, if it may not. */
export function lacksRole(grant: Grant, least: Role, what: string): Refusal | undefined {
  if (meets(grant, least)) return undefined;
  if (!grant.role) return unauthorized('This needs a token. Sign in, or send it as Authorization: Bearer TOKEN');
  return forbidden(`${what} needs the role ${MEETS[least].join(' or ')}; ${grant.credential} has ${grant.role}`);
}

/** Why a caller may not send a station's events, if it may not. */
export function lacksStation(grant: Grant, stationId: unknown): Refusal | undefined {
  if (maySpeakFor(grant, stationId)) return undefined;
  const own = grant.stations?.join(', ');
  return forbidden(`${grant.credential} may send ${own ? `only the events of ${own}` : 'no events'}`);
}
