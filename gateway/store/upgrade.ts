// The part of the migration from format 1 that needs rules: what parts did not yet record is worked out from their
// history, and the state is then appended to the log. It starts again if it is cut short.
import { restingOn } from '../../domain/tracking/certificates.js';
import type { Path } from '../../domain/tracking/path.js';
import { productOf, type Serial } from '../../domain/tracking/serial.js';
import { CHUNK_ROWS } from './chunks.js';
import { snapshotPieces } from './snapshot.js';
import type { Store } from './store.js';

const SIGN_IN_MS = 12 * 3_600_000;
const PIECES_PER_COMMIT = 20;
const RESULTS = ['step_failed', 'serial_advanced', 'serial_completed', 'deferred_step_completed', 'step_waived'];

/** What format 1 let pass, and the rules must know. */
interface Overlooked {
  /** The parts with a failure that was refused because their step was done. */
  failedLate: Set<string>;
  /** For each revoked certificate, the parts that were held for it. Finished ones were not. */
  heldFor: Map<string, Set<string>>;
}

const LATE_CODES = ['ALREADY_DONE', 'SERIAL_COMPLETED'];

function overlooked({ db }: Store): Overlooked {
  const failed = `SELECT entry ->> 'serialId' FROM audit
    WHERE instr(entry, '"action":"event_refused"') AND entry ->> '$.metadata.result' = 'fail'`;
  const revocations = db.prepare<[], string>("SELECT doc FROM holds WHERE doc ->> 'kind' = 'revocation'").pluck().all();
  return {
    failedLate: new Set(db.prepare<[], string>(failed).pluck().all()),
    heldFor: new Map(revocations.map((doc) => JSON.parse(doc)).map((hold) => [hold.certId, new Set(hold.serialIds)])),
  };
}

/** The steps whose last result is a failure. One that was refused is of the step that its station had last done. */
function lastFailures(store: Store, path: Path, lastSeq: number): string[] {
  const hasFailed = new Map<string | undefined, boolean>();
  const refusedAt = new Set<string | undefined>();
  for (const { action, stepId, fromStepId, stationId, metadata } of store.audit.linkedNow(lastSeq)) {
    if (action === 'event_refused' && metadata?.result === 'fail' && LATE_CODES.includes(metadata.code as string))
      refusedAt.add(stationId);
    if (!RESULTS.includes(action)) continue;
    const failed = refusedAt.delete(stationId) || action === 'step_failed';
    if (!hasFailed.has(stepId ?? fromStepId)) hasFailed.set(stepId ?? fromStepId, failed);
  }
  return path.steps.filter(({ id }) => hasFailed.get(id)).map(({ id }) => id);
}

/** A revocation that passed over a finished part stands against it, until someone decides. */
function passedOver(store: Store, serial: Serial, path: Path, { heldFor }: Overlooked): NonNullable<Serial['restsOn']> {
  return (serial.status === 'completed' ? (serial.certs ?? []) : []).flatMap(({ certId, type, stepId }) => {
    if (store.certs.get(certId).revokedAt === undefined || heldFor.get(certId)?.has(serial.id)) return [];
    return { type, certId, stepId, stepName: path.steps.find(({ id }) => id === stepId)?.name ?? path.name };
  });
}

/** It only adds: each step keeps the status that it had. */
function upgraded(store: Store, serial: Serial, lastSeq: number, missed: Overlooked): Serial {
  const { facts } = store;
  const path = store.paths.get(serial.pathId);
  const after = { ...serial };
  const failed = serial.attempts || missed.failedLate.has(serial.id) ? lastFailures(store, path, lastSeq) : [];
  if (failed.length > 0) after.failedStepIds = failed;
  if (serial.status !== 'in_progress')
    after.product = productOf({ serial: { ...serial, status: 'in_progress' }, facts });
  // As things stood when each step was done, when none of its certificates had yet been revoked or run out.
  const then = {
    ...facts,
    cert: (id: string) => ({ ...store.certs.get(id), revokedAt: undefined, validUntil: undefined }),
  };
  for (const step of path.steps) {
    if (serial.steps[step.order] !== 'completed' || !step.requiredCerts) continue;
    const asDone = { ...after, steps: serial.steps.with(step.order, 'deferred') };
    after.restsOn = restingOn({ serial: asDone, path, facts: then }, step, serial.updatedAt);
  }
  const revoked = passedOver(store, serial, path, missed);
  if (revoked.length > 0) after.restsOn = [...(after.restsOn ?? []), ...revoked];
  return after;
}

function upgradeSerials(store: Store): void {
  const reached = new Map<string, Set<string>>();
  const missed = overlooked(store);
  for (let place = 0, more = true; more; ) {
    store.writer.now(() => {
      const rows = store.serials.rows(place, CHUNK_ROWS);
      more = rows.length > 0;
      for (const {
        n,
        id,
        record: { lastSeq, ...serial },
      } of rows) {
        place = n;
        const after = upgraded(store, serial, lastSeq, missed);
        store.serials.write(id, after, lastSeq);
        const ids = reached.get(serial.pathId) ?? new Set();
        reached.set(serial.pathId, ids);
        for (const step of store.paths.get(serial.pathId).steps)
          if ((serial.steps[step.order] ?? 'pending') !== 'pending') ids.add(step.id);
        for (const { stepId } of [...(serial.certs ?? []), ...(serial.overrides ?? [])]) ids.add(stepId);
        for (const { id: holdId } of serial.holds?.filter(({ kind }) => kind === 'failed') ?? []) {
          const stepId = [...store.audit.linkedNow(lastSeq)].find(({ action }) => action === 'step_failed')?.stepId;
          store.holds.write(holdId, { ...store.holds.get(holdId), stepId });
        }
      }
    });
  }
  store.writer.now(() => {
    for (const [id, ids] of reached) {
      store.tables.get('path_uses')?.write(id, { id, reached: [...new Set([...store.paths.reached(id), ...ids])] }, 0);
    }
  });
}

export function finishUpgrade(store: Store, nowMs: number): void {
  const { writer, meta, db } = store;
  writer.now(() => {
    // Format 1 kept only a count of the parts that had left a path, so any of its steps may have been reached.
    const left = db.prepare<[], string>("SELECT path_id FROM path_totals WHERE doc ->> 'departed' > 0").pluck().all();
    for (const id of left)
      store.tables.get('path_uses')?.write(id, { id, reached: store.paths.get(id).steps.map((step) => step.id) }, 0);
    db.exec("UPDATE path_totals SET doc = json_remove(doc, '$.departed')");
    // Jobs are now listed under their part number, and lots match whatever spaces they hold.
    for (const table of [store.tables.get('jobs'), store.tables.get('certs')]) {
      for (
        let rows = table?.rows(0, CHUNK_ROWS) ?? [];
        rows.length > 0;
        rows = table?.rows(rows.at(-1)?.n ?? 0, CHUNK_ROWS) ?? []
      ) {
        for (const { id, record } of rows) table?.write(id, record, 0);
      }
    }
    const until = new Date(nowMs + SIGN_IN_MS).toISOString();
    db.prepare("UPDATE stations SET doc = json_set(doc, '$.signedInUntil', ?) WHERE doc ->> 'userId' IS NOT NULL").run(
      until,
    );
  });
  upgradeSerials(store);
  const pieces = snapshotPieces(store, () => ({ now: new Date(nowMs).toISOString(), userId: 'system' }));
  for (let done = false; !done; ) {
    writer.now(() => {
      for (let count = 0; count < PIECES_PER_COMMIT && !done; count++) done = pieces.next().done === true;
      if (done) meta.set('upgradeDue', 0);
    });
  }
}
