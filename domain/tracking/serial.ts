import { z } from 'zod';
import type { Draft } from '../audit/entry.js';
import type { Refusal } from '../refusal.js';
import { type Cert, HOLD_KINDS, type Hold, type User } from './catalogue.js';
import { type Job, withdrawnSchema } from './job.js';
import type { Path, Step } from './path.js';
import type { CertNeed, CertType } from './step-rules.js';

export const SERIAL_STATUSES = ['in_progress', 'completed', 'scrapped'] as const;
export type SerialStatus = (typeof SERIAL_STATUSES)[number];
export const STEP_STATUSES = ['pending', 'in_progress', 'completed', 'skipped', 'deferred', 'waived'] as const;
export type StepStatus = (typeof STEP_STATUSES)[number];
export const SCRAP_REASONS = ['out_of_tolerance', 'process_defect', 'damaged', 'operator_error', 'other'] as const;
export type ScrapReason = (typeof SCRAP_REASONS)[number];

/** The `currentStepIndex` of a completed serial. */
export const FINISHED = -1;

export const attachmentSchema = z.object({
  id: z.string(),
  serialId: z.string(),
  certId: z.string(),
  stepId: z.string(),
  attachedAt: z.string(),
  attachedBy: z.string(),
});
export type Attachment = z.output<typeof attachmentSchema>;

export const overrideSchema = z.object({
  id: z.string(),
  serialId: z.string(),
  stepId: z.string(),
  active: z.boolean(),
  reason: z.string(),
  createdBy: z.string(),
  createdAt: z.string(),
});
export type Override = z.output<typeof overrideSchema>;

const openHoldSchema = z.object({
  id: z.string(),
  kind: z.enum(HOLD_KINDS),
  reason: z.string(),
  component: z.string().optional().describe('The held part, where it is one inside this one'),
});
export type OpenHold = z.output<typeof openHoldSchema>;

export const componentSchema = z.object({
  partNumber: z.string(),
  serial: z.string().optional(),
  lot: z.string().optional(),
  stepId: z.string(),
});
export type Component = z.output<typeof componentSchema>;

/** A serial as the API shows it. */
export const serialViewSchema = z.object({
  id: z.string(),
  jobId: z.string(),
  pathId: z.string(),
  currentStepIndex: z.int().describe('-1 once completed'),
  status: z.enum(SERIAL_STATUSES),
  scrapReason: z.enum(SCRAP_REASONS).optional(),
  scrapExplanation: z.string().optional(),
  scrapStepId: z.string().optional(),
  scrappedAt: z.string().optional(),
  scrappedBy: z.string().optional(),
  withdrawn: withdrawnSchema
    .optional()
    .describe('It was made by mistake. Its status is scrapped, but it counts as nothing'),
  forceCompleted: z.boolean(),
  forceCompletedBy: z.string().optional(),
  forceCompletedAt: z.string().optional(),
  forceCompletedReason: z.string().optional(),
  holds: z.array(openHoldSchema).optional().describe('The open holds; absent when there is none'),
  work: z
    .object({
      stationId: z.string(),
      stepIndex: z.int(),
      startedAt: z.string(),
      clockTrusted: z.literal(false).optional(),
    })
    .optional()
    .describe('Work that a station has started and not yet finished'),
  failedStepIds: z.array(z.string()).optional().describe('The steps whose last result is a failure'),
  lots: z.array(z.string()).optional().describe('Read from its labels'),
  components: z.array(componentSchema).optional(),
  parentId: z.string().optional().describe('The assembly that it is built into'),
  shipped: z.object({ at: z.string(), shipment: z.string().optional() }).optional(),
  handedTo: z.string().optional().describe('The gateway that it left for. The rest is as it was then'),
  returnsToPathId: z.string().optional().describe('While it is in a repair loop'),
  createdAt: z.string(),
  updatedAt: z.string(),
});
export type SerialView = z.output<typeof serialViewSchema>;

/** Where a part stands on one revision of a path. */
export interface Place {
  pathId: string;
  revision: number;
  currentStepIndex: number;
  /** One status for each step of that revision. */
  steps: readonly StepStatus[];
}

/** Who last ended a step, and when. */
export interface Done {
  at: string;
  by: string;
  clockTrusted?: false;
}

export interface Carried extends Omit<Attachment, 'serialId'> {
  type: CertType;
  /** The revoked certificates that it was attached in place of. */
  replaces?: readonly string[];
}

/** What a part keeps of its way through the plant, from its first hand-over on. */
export interface Travel {
  /** The gateway that created it. */
  origin: string;
  /** How often it was handed over. Only a later leg replaces what a gateway knows of it. */
  leg: number;
  /** The gateways that it has left. */
  visited: readonly string[];
  /** The `holdKey` of each hold that has travelled with it or followed it, released ones too. */
  knownHolds?: readonly string[];
  /** After a reassignment: who does a dead gateway's steps for this part. */
  standIns?: readonly { dead: string; by: string }[];
}

type ByStepId<T> = Readonly<Record<string, T>>;

export interface Serial extends Omit<SerialView, 'forceCompleted' | 'returnsToPathId'>, Place {
  forceCompleted?: true;
  certs?: readonly Carried[];
  overrides?: readonly Override[];
  /** For each deferred step: how many certificates the serial carried when the step was deferred. */
  certsAtDeferral?: ByStepId<number>;
  /** For each step that was failed or reopened: the attempts made at it. */
  attempts?: ByStepId<number>;
  extraAttempts?: ByStepId<number>;
  /** For steps that another step's rule has yet to ask about, and those that were done on another gateway. */
  done?: ByStepId<Done>;
  /** For steps that were renamed after it had done them. */
  names?: ByStepId<string>;
  /** The certificate that met each requirement of a step that it did. */
  restsOn?: readonly (CertNeed & { certId: string; stepId: string; stepName: string })[];
  /** Revoked certificates under which it was released `use_as_is`. */
  acceptedCertIds?: readonly string[];
  /** Single rules that were waived for a step that is still to do. */
  excused?: readonly { stepId: string; code: string }[];
  /** Standing holds from which it was released. */
  freedFrom?: readonly string[];
  /** Its job's, when it ended. */
  product?: Pick<Job, 'partNumber' | 'gtin'>;
  returnTo?: Place;
  travel?: Travel;
  /** A yes from before this entry is stale. */
  sentBackSeq?: number;
}

/** What a rule may look up. */
export interface Facts {
  /** This gateway's. Without it, every step counts as one that is done here. */
  gatewayId?: string;
  /** The database was restored, and the hub has not yet told it which parts have left since. */
  unsettled?: boolean;
  cert(id: string): Cert | undefined;
  user(id: string): User | undefined;
  job(id: string): Job;
  /** As it is now, or as it was at a revision. */
  path(id: string, revision?: number): Path;
  pathsOf(jobId: string): Path[];
  part(id: string): Part | undefined;
  hold(id: string): Hold;
  standingHolds(): readonly Hold[];
  /** From the log, for a step that no rule named when it was done. */
  lastEnded(serialId: string, stepId: string): Done | undefined;
}

/** All that a rule about one serial needs to know. */
export interface Part {
  serial: Serial;
  /** The path as it is now, or for a part that has ended, as it was then. */
  path: Path;
  facts: Facts;
}

export function partFrom(serial: Serial, facts: Facts): Part {
  const path = facts.path(serial.pathId, serial.revision);
  // Under format 1, a step that was appended after a serial had ended raised no revision.
  const isShorter = serial.status !== 'in_progress' && serial.steps.length < path.steps.length;
  return { serial, path: isShorter ? { ...path, steps: path.steps.slice(0, serial.steps.length) } : path, facts };
}

/** What a rule decided: the serial as it is to be, and the entries that say why. */
export interface Change {
  serial: Serial;
  entries: Draft[];
  /** Holds that it opens or ends. */
  holds?: Hold[];
  /** What it does to components. */
  others?: Change[];
  sentBack?: true;
  /** The change is kept, and the answer is still no: a measurement failed, or the part came too late. */
  refusal?: Refusal;
}

const joined = <T>(a: T[] | undefined, b: T[] | undefined): T[] | undefined => (a && b ? [...a, ...b] : (a ?? b));

/** One change and then another, as one. */
export const followedBy = <Next extends Change>(first: Change, next: Next): Next => ({
  ...next,
  entries: [...first.entries, ...next.entries],
  holds: joined(first.holds, next.holds),
  others: joined(first.others, next.others),
  sentBack: next.sentBack ?? first.sentBack,
});

export function newSerial(id: string, path: Path, now: string): Serial {
  return {
    id,
    jobId: path.jobId,
    pathId: path.id,
    revision: path.revision,
    currentStepIndex: 0,
    status: 'in_progress',
    steps: path.steps.map((_, order) => (order === 0 ? 'in_progress' : 'pending')),
    createdAt: now,
    updatedAt: now,
  };
}

export const statusAt = (serial: Serial, index: number): StepStatus => serial.steps[index] ?? 'pending';

export const isClosed = (status: StepStatus): boolean =>
  status === 'completed' || status === 'skipped' || status === 'waived';

export const hasFailed = (serial: Serial, step: Step): boolean => serial.failedStepIds?.includes(step.id) ?? false;

/** An empty list is left out of the record. */
export function without<T>(list: readonly T[] | undefined, drop: (item: T) => boolean): T[] | undefined {
  const rest = list?.filter((item) => !drop(item));
  return rest?.length ? rest : undefined;
}

/** A part that has ended keeps the part number and GTIN that its job had then. */
export function productOf({ serial, facts }: Pick<Part, 'serial' | 'facts'>): Serial['product'] {
  if (serial.status !== 'in_progress') return serial.product;
  const { partNumber, gtin } = facts.job(serial.jobId);
  return partNumber === undefined && gtin === undefined ? undefined : { partNumber, gtin };
}

/** A fresh list with a status for every step of the path. */
export const statusesOn = (serial: Serial, path: Path): StepStatus[] =>
  path.steps.map((_, index) => statusAt(serial, index));

export const activeOverride = (serial: Serial, stepId: string): Override | undefined =>
  serial.overrides?.find((override) => override.active && override.stepId === stepId);

/** An entry about a serial, at a step if one is given. */
export function entryAbout(serial: Serial, action: Draft['action'], step?: Step, metadata?: Draft['metadata']): Draft {
  const { id: serialId, jobId, pathId } = serial;
  return { action, serialId, jobId, pathId, stepId: step?.id, stepName: step?.name, metadata };
}

export const attachmentsOf = (serial: Serial): Attachment[] =>
  (serial.certs ?? []).map(({ id, type, replaces, ...rest }) => ({ id, serialId: serial.id, ...rest }));
