// A serial as its row holds it.
import type { Database, Statement } from 'better-sqlite3';
import { type Serial, type SerialStatus, STEP_STATUSES, type StepStatus } from '../../domain/tracking/serial.js';

export const SERIAL_COLUMNS =
  'n, id, job_id, path_id, status, step, steps, doc, created_at, updated_at, last_seq, revision';

/** A part that left before it had ended has a status of its own in the row, so that no search for work finds it. */
export type RowStatus = SerialStatus | 'handed_over';

export const rowStatusOf = ({ status, handedTo }: Serial): RowStatus =>
  handedTo !== undefined && status === 'in_progress' ? 'handed_over' : status;

export type SerialRow = [
  n: number,
  id: string,
  jobId: string,
  pathId: string,
  status: RowStatus,
  step: number,
  steps: string,
  doc: string | null,
  createdAt: string,
  updatedAt: string,
  lastSeq: number,
  revision: number,
];

/** `rest` follows FROM. */
export const rowReader = <Key extends unknown[]>(db: Database, rest: string): Statement<Key, SerialRow> =>
  db.prepare<Key, SerialRow>(`SELECT ${SERIAL_COLUMNS} FROM ${rest}`).raw() as Statement<Key, SerialRow>;

/** A serial with what is needed to write it back. */
export interface StoredSerial {
  n: number;
  /** The last audit entry about it. */
  lastSeq: number;
  /** As the row has it. */
  written: Serial;
  /** As rules see it: on its path as that is now, unless it has ended. */
  serial: Serial;
}

/** Each status is stored as its first letter. */
const BY_LETTER_CODE: StepStatus[] = [];
for (const status of STEP_STATUSES) BY_LETTER_CODE[status.charCodeAt(0)] = status;

export function statusesOf(letters: string): StepStatus[] {
  const steps: StepStatus[] = [];
  for (let at = 0; at < letters.length; at++) steps.push(BY_LETTER_CODE[letters.charCodeAt(at)] as StepStatus);
  return steps;
}

function lettersOf({ steps }: Serial): string {
  let letters = '';
  for (const status of steps) letters += status[0];
  return letters;
}

const IN_COLUMNS = new Set([
  'id',
  'jobId',
  'pathId',
  'revision',
  'status',
  'currentStepIndex',
  'steps',
  'createdAt',
  'updatedAt',
]);

/** The fields that most serials lack. */
function docOf(serial: Serial): string | null {
  let rare: Record<string, unknown> | undefined;
  for (const key in serial) {
    const value = serial[key as keyof Serial];
    if (value === undefined || IN_COLUMNS.has(key)) continue;
    rare ??= {};
    rare[key] = value;
  }
  return rare ? JSON.stringify(rare) : null;
}

export function fromRow(row: SerialRow): Serial {
  const [, id, jobId, pathId, status, currentStepIndex, letters, doc, createdAt, updatedAt, , revision] = row;
  // With the fields that a move may set already there, the rules' copies keep this object's shape, and stay fast.
  const serial: Serial = {
    id,
    jobId,
    pathId,
    revision,
    currentStepIndex,
    status: status === 'handed_over' ? 'in_progress' : status,
    steps: statusesOf(letters),
    createdAt,
    updatedAt,
    work: undefined,
    certsAtDeferral: undefined,
    done: undefined,
  };
  return doc === null ? serial : Object.assign(serial, JSON.parse(doc));
}

export function rowOf(n: number, serial: Serial, lastSeq: number): SerialRow {
  const { id, jobId, pathId, currentStepIndex, createdAt, updatedAt, revision } = serial;
  const [status, letters, doc] = [rowStatusOf(serial), lettersOf(serial), docOf(serial)];
  return [n, id, jobId, pathId, status, currentStepIndex, letters, doc, createdAt, updatedAt, lastSeq, revision];
}
