/** What a rule may not make up for itself: the time, who is acting, and fresh ids. */
export interface Stamp {
  /** ISO 8601, in UTC. */
  now: string;
  /** False while `now` is in doubt. */
  clockTrusted?: boolean;
  userId: string;
  newId(prefix: string): string;
}

export const ANONYMOUS = 'anonymous';
