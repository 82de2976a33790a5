// All that the next gateway needs of a part, with the components in it.
import { z } from 'zod';
import { gatewayId, MAX_SERIAL_LENGTH } from '../fields.js';
import { type Cert, certSchema, type Hold, holdSchema } from './catalogue.js';
import { lastEnded } from './fitness/time-rules.js';
import { covers, partsIn } from './holds.js';
import { type Job, jobSchema } from './job.js';
import { nameKey, type Path, pathSchema, stepSchema } from './path.js';
import {
  type Facts,
  type Part,
  partFrom,
  SCRAP_REASONS,
  type Serial,
  STEP_STATUSES,
  serialViewSchema,
  type Travel,
} from './serial.js';

/** A job's further routes go along, so that a part can be reworked onto one wherever it is. */
const MAX_OTHER_ROUTES = 20;

/** A hold without its parts. */
export const holdTermsSchema = holdSchema.omit({ serialIds: true, releases: true });
export type HoldTerms = z.output<typeof holdTermsSchema>;

const placeShape = {
  pathId: z.string(),
  revision: z.int(),
  currentStepIndex: z.int(),
  steps: z.array(z.enum(STEP_STATUSES)),
};

const travellerSchema = z.looseObject({
  ...serialViewSchema.omit({ forceCompleted: true, returnsToPathId: true }).shape,
  ...placeShape,
  id: z.string().min(1).max(MAX_SERIAL_LENGTH),
  createdAt: z.string().max(40),
  certs: z.array(z.looseObject({ certId: z.string() })).optional(),
  returnTo: z.object(placeShape).optional(),
  travel: z.object({
    origin: gatewayId(),
    leg: z.int().min(1),
    visited: z.array(gatewayId()),
    knownHolds: z.array(z.string()).optional(),
    standIns: z.array(z.object({ dead: gatewayId(), by: gatewayId() })).optional(),
  }),
});

export type Traveller = Serial & { travel: Travel };

export interface Parcel {
  from: string;
  to: string;
  /** The part, then everything in it. */
  parts: [Traveller, ...Traveller[]];
  jobs: Job[];
  /** Each revision that a part refers to, oldest first. */
  paths: Path[];
  certs: Cert[];
  holds: HoldTerms[];
}

function lackOf({ parts, jobs, paths, certs, holds }: Parcel): string | undefined {
  const [certIds, holdIds, jobIds] = [certs, holds, jobs].map((all) => new Set(all.map(({ id }) => id)));
  const ids = new Set(parts.map(({ id }) => id));
  if (ids.size < parts.length) return 'has a part twice';
  if (paths.some(({ jobId }) => !jobIds?.has(jobId))) return 'lacks the job of a route';
  for (const part of parts) {
    for (const { pathId, revision, steps } of part.returnTo ? [part, part.returnTo] : [part]) {
      const path = paths.find((one) => one.id === pathId && one.revision === revision);
      if (path?.jobId !== part.jobId || steps.length > path.steps.length) return `lacks the route of ${part.id}`;
    }
    if (part.status === 'in_progress' && !part.steps[part.currentStepIndex]) return `has ${part.id} at no step`;
    if (part.certs?.some(({ certId }) => !certIds?.has(certId))) return `lacks a certificate of ${part.id}`;
    if (part.holds?.some(({ id }) => !holdIds?.has(id))) return `lacks a hold of ${part.id}`;
    if (part.components?.some(({ serial }) => serial !== undefined && !ids.has(serial)))
      return `lacks a component of ${part.id}`;
  }
  return undefined;
}

export const parcelSchema = z
  .object(
    {
      from: gatewayId(),
      to: gatewayId(),
      parts: z.array(travellerSchema).min(1),
      jobs: z.array(jobSchema),
      // A rule that this version does not know must not be dropped in silence.
      paths: z.array(pathSchema.extend({ steps: z.array(stepSchema.strict()) })),
      certs: z.array(certSchema),
      holds: z.array(holdTermsSchema),
    },
    { error: 'must be an object' },
  )
  .superRefine((parcel, context) => {
    const message = lackOf(parcel as unknown as Parcel);
    if (message) context.addIssue({ code: 'custom', message });
  }) as unknown as z.ZodType<Parcel, Parcel>;

/** What a gateway learnt of a part that it no longer has, or what a restored one has forgotten. */
export const followerSchema = z.object({
  serialId: z.string(),
  from: gatewayId().describe('The gateway that recorded it'),
  hold: holdTermsSchema,
  scrap: z
    .object({ reason: z.enum(SCRAP_REASONS), explanation: z.string().optional() })
    .optional()
    .describe('The hold stands in for it on any other gateway'),
});
export type Follower = z.output<typeof followerSchema>;

/** Ids can be chosen, so two gateways may use one. A hold that meets another of its id gets `~` and its time added. */
export const holdKey = ({ id, createdAt }: Pick<Hold, 'id' | 'createdAt'>): string =>
  `${id.split('~')[0]}~${Date.parse(createdAt).toString(36)}`;

/** Certificates of one id are one certificate if they say the same, whoever entered them. */
export const certKey = ({ id, type, spec = '', lot = '', validUntil }: Cert): string =>
  JSON.stringify([id, type, nameKey(spec), nameKey(lot), validUntil]);

export const termsOf = ({ serialIds, releases, ...terms }: Hold): HoldTerms => terms;

/** As any gateway can read it: it names its own gateway, and so does each step. */
export function abroad(path: Path, here: string): Path {
  const gateway = path.gateway ?? here;
  return { ...path, gateway, steps: path.steps.map((step) => ({ ...step, gateway: step.gateway ?? gateway })) };
}

export const withAllInside = (part: Part): Part[] => [part, ...partsIn(part).flatMap(withAllInside)];

/** The part one leg further. The log stays behind, so who ended each step, and when, goes into its record. */
function travelling(part: Part, from: string, standIn: string | undefined): Traveller {
  const { serial, path, facts } = part;
  const { origin = from, leg = 0, visited = [], knownHolds = [], standIns } = serial.travel ?? {};
  let { done } = serial;
  for (const step of path.steps) {
    const ended = serial.steps[step.order] === 'completed' && !done?.[step.id] && lastEnded(part, step);
    if (ended) done = { ...done, [step.id]: ended };
  }
  const known = new Set([...knownHolds, ...(serial.holds ?? []).map(({ id }) => holdKey(facts.hold(id)))]);
  const travel: Travel = {
    origin,
    leg: leg + 1,
    visited: visited.includes(from) ? visited : [...visited, from],
    knownHolds: known.size > 0 ? [...known] : undefined,
    standIns,
  };
  if (standIn !== undefined) {
    const others = (standIns ?? []).filter(({ dead }) => dead !== from && dead !== standIn);
    travel.standIns = [...others, { dead: from, by: from }].map(({ dead, by }) => ({
      dead,
      by: by === from ? standIn : by,
    }));
  }
  return { ...serial, travel, done, work: undefined, sentBackSeq: undefined, handedTo: undefined };
}

/** A part of a parcel, as rules see it. `standing` are further standing holds that it is to come under. */
export function partInside(parcel: Parcel, id: string, standing: readonly Hold[] = []): Part | undefined {
  const holds = parcel.holds.map((terms) => ({
    ...terms,
    serialIds: parcel.parts.filter((part) => part.holds?.some((open) => open.id === terms.id)).map((part) => part.id),
  }));
  const revisionsOf = (pathId: string): Path[] => parcel.paths.filter((path) => path.id === pathId);
  const facts: Facts = {
    cert: (certId) => parcel.certs.find((cert) => cert.id === certId),
    user: () => undefined,
    job: (jobId) => parcel.jobs.find((job) => job.id === jobId) as Job,
    path: (pathId, revision) =>
      revisionsOf(pathId).findLast((path) => path.revision === (revision ?? path.revision)) as Path,
    pathsOf: (jobId) => parcel.paths.filter((path) => path.jobId === jobId && revisionsOf(path.id).at(-1) === path),
    part(serialId) {
      const serial = parcel.parts.find((part) => part.id === serialId);
      return serial && partFrom(serial, facts);
    },
    hold: (holdId) => [...holds, ...standing].find((hold) => hold.id === holdId) as Hold,
    standingHolds: () => [...holds.filter((hold) => hold.standing), ...standing],
    lastEnded: () => undefined,
  };
  return facts.part(id);
}

/** `standsIn` says that `to` is to do the steps of `from` for this part. */
export function parcelOf(root: Part, from: string, to: string, standsIn = false): Parcel {
  const { facts } = root;
  const parts = withAllInside(root);
  const serials = parts.map(({ serial }) => serial);
  const each = <T>(ids: string[], find: (id: string) => T | undefined): T[] =>
    [...new Set(ids)].flatMap((id) => find(id) ?? []);
  const paths = new Set([
    ...serials
      .flatMap((serial) => (serial.returnTo ? [serial, serial.returnTo] : serial))
      .map(({ pathId, revision }) => facts.path(pathId, revision)),
    ...facts.pathsOf(root.serial.jobId).slice(0, MAX_OTHER_ROUTES),
  ]);
  const standing = facts
    .standingHolds()
    .filter((hold) => !hold.recall && hold.via === undefined && parts.some((part) => covers(hold, part)));
  return {
    from,
    to,
    parts: parts.map((part) => travelling(part, from, standsIn ? to : undefined)) as Parcel['parts'],
    jobs: each(
      serials.map(({ jobId }) => jobId),
      (id) => ({ gateway: from, ...facts.job(id) }),
    ),
    paths: [...paths].sort((a, b) => a.revision - b.revision).map((path) => abroad(path, from)),
    certs: each(
      serials.flatMap(({ certs = [] }) => certs.map(({ certId }) => certId)),
      facts.cert,
    ),
    holds: [
      ...each(
        serials.flatMap(({ holds = [] }) => holds.map(({ id }) => id)),
        (id) => termsOf(facts.hold(id)),
      ),
      ...standing.map((hold) => ({ ...termsOf(hold), via: from })),
    ],
  };
}
