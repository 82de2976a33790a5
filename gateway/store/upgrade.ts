// The part of the migration from format 1 that needs rules: what parts did not yet record is worked out from their
// history, and the state is then appended to the log. It starts again if it is cut short.
import { restingOn } from '../../domain/tracking/certificates.js';
import { type Part, productOf, type Serial } from '../../domain/tracking/serial.js';
import { CHUNK_ROWS } from './chunks.js';
import { snapshotPieces } from './snapshot.js';
import type { Store } from './store.js';

const SIGN_IN_MS = 12 * 3_600_000;
const PIECES_PER_COMMIT = 20;
const RESULTS = ['step_failed', 'serial_advanced', 'serial_completed', 'deferred_step_completed', 'step_waived'];

/** The steps whose last result is a failure. */
function lastFailures(store: Store, { serial, path }: Part, lastSeq: number): string[] {
  const last = new Map<string | undefined, string>();
  for (const { action, stepId, fromStepId } of serial.attempts ? store.audit.linkedNow(lastSeq) : []) {
    if (RESULTS.includes(action) && !last.has(stepId ?? fromStepId)) last.set(stepId ?? fromStepId, action);
  }
  return path.steps.filter(({ id }) => last.get(id) === 'step_failed').map(({ id }) => id);
}

function upgraded(store: Store, serial: Serial, lastSeq: number): Serial {
  const { facts } = store;
  const path = store.paths.get(serial.pathId);
  const after = { ...serial };
  const failed = lastFailures(store, { serial, path, facts }, lastSeq);
  if (failed.length > 0) after.failedStepIds = failed;
  if (serial.status === 'in_progress') {
    after.steps = serial.steps.map((status, at) =>
      status === 'skipped' && failed.includes(path.steps[at]?.id ?? '') ? 'deferred' : status,
    );
  } else {
    after.product = productOf({ serial: { ...serial, status: 'in_progress' }, facts });
  }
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
  return after;
}

function upgradeSerials(store: Store): void {
  const reached = new Map<string, Set<string>>();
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
        const after = upgraded(store, serial, lastSeq);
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
