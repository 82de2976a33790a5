import type { FloorJob } from '../../domain/planning/floor.js';
import type { Moment } from '../../domain/planning/prospects.js';
import { ANONYMOUS } from '../../domain/stamp.js';
import { unfit } from '../../domain/tracking/fitness/judge.js';
import { nameKey } from '../../domain/tracking/path.js';
import { productOf } from '../../domain/tracking/serial.js';
import { SERIAL_COLUMNS, type SerialRow } from '../store/serial-rows.js';
import type { Store } from '../store/store.js';

/** Of each part number, the newest first. Older ones were nearly all built in long ago. */
const MOST_FINISHED_LOOKED_AT = 50_000;

function demandOf(jobs: readonly FloorJob[]): Map<string, number> {
  const demand = new Map<string, number>();
  for (const { path, serials } of jobs.flatMap(({ paths }) => paths)) {
    for (const { partNumber, quantity = 1, by } of path.steps.flatMap(({ components = [] }) => components)) {
      const key = nameKey(partNumber);
      if (by !== 'lot') demand.set(key, (demand.get(key) ?? 0) + quantity * serials.length);
    }
  }
  return demand;
}

/** By part number: the finished parts that an assembly would accept, counted as far as these jobs could need them. */
export function stockFor(store: Store, jobs: readonly FloorJob[], moment: Moment): Map<string, number> {
  const finished = store.db
    .prepare<[string], SerialRow>(
      `SELECT ${SERIAL_COLUMNS} FROM serials WHERE path_id = ? AND status = 'completed' ORDER BY n DESC`,
    )
    .raw();
  const count = (key: string, wanted: number): number => {
    let [found, looked] = [0, 0];
    for (const pathId of store.jobs
      .idsOwnedBy(key)
      .flatMap((jobId) => store.paths.idsOwnedBy(jobId))
      .reverse()) {
      for (const row of finished.iterate(pathId)) {
        if (found >= wanted || ++looked > MOST_FINISHED_LOOKED_AT) return found;
        const part = store.partOf(store.serials.fromRow(row).serial);
        const isFree =
          part.serial.parentId === undefined &&
          !part.serial.shipped &&
          nameKey(productOf(part)?.partNumber ?? '') === key;
        if (isFree && !unfit(part, { ...moment, userId: ANONYMOUS })) found++;
      }
    }
    return found;
  };
  return new Map([...demandOf(jobs)].map(([key, wanted]) => [key, count(key, wanted)]));
}
