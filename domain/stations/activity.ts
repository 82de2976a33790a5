// What a station is doing, and how events change that.
import { z } from 'zod';
import { MACHINE_STATES, type MachineState } from './machine-state.js';

/** An oven holds many parts. Past this many, the station's list forgets the oldest; each serial still knows. */
export const MAX_IN_WORK = 200;

export const activitySchema = z.object({
  state: z.enum(MACHINE_STATES),
  reason: z.string().optional(),
  since: z.string().optional().describe('When the state last changed'),
  serials: z.array(z.string()).describe('The parts in work, oldest first'),
  userId: z.string().optional().describe('Who is signed in'),
  signedInUntil: z.string().optional(),
  lots: z
    .array(z.object({ partNumber: z.string(), lot: z.string() }))
    .optional()
    .describe('The lots that are loaded'),
  armed: z
    .object({ certId: z.string().optional(), scrapReason: z.string().optional(), until: z.string() })
    .optional()
    .describe('What the next scanned serial will get, in place of its usual event'),
});
export type Activity = z.output<typeof activitySchema>;

export const IDLE: Activity = { state: 'idle', serials: [] };

export function withState(activity: Activity, state: MachineState, now: string, reason?: string): Activity {
  // Without `since`, the station is idle only because it has never said anything.
  const since = activity.state === state ? activity.since : undefined;
  if (since !== undefined && activity.reason === reason) return activity;
  return { ...activity, state, reason, since: since ?? now };
}

export function withWorkStarted(activity: Activity, serialId: string, now: string): Activity {
  const serials = [...activity.serials.filter((other) => other !== serialId), serialId].slice(-MAX_IN_WORK);
  return { ...withState(activity, 'working', now), serials };
}

/** Only the last part leaving makes a working station idle. An outage or a setup lasts until it is reported over. */
export function withWorkEnded(activity: Activity, serialId: string, now: string): Activity {
  if (!activity.serials.includes(serialId)) return activity;
  const serials = activity.serials.filter((other) => other !== serialId);
  const emptied = serials.length === 0 && activity.state === 'working';
  return { ...(emptied ? withState(activity, 'idle', now) : activity), serials };
}
