// Reads what a plan needs from the database. It runs in the planner's process, never in the gateway's.
import type { AuditEntry } from '../../domain/audit/entry.js';
import { endOf } from '../../domain/fields.js';
import { byUrgency, type Floor, type FloorJob, type FloorStation } from '../../domain/planning/floor.js';
import { type Moment, type Prospects, prospectsOf } from '../../domain/planning/prospects.js';
import { StepTimes } from '../../domain/planning/step-times.js';
import { stopwatch } from '../../domain/planning/working-time.js';
import { workplace } from '../../domain/stations/workplace.js';
import type { Step } from '../../domain/tracking/path.js';
import { SERIAL_COLUMNS, type SerialRow } from '../store/serial-rows.js';
import { Store } from '../store/store.js';
import type { Order } from './order.js';
import { stockFor } from './read-stock.js';
import { qualifiedPeople, resourcesIn } from './shared-means.js';

/** How far back recorded times and mounted tools are looked for. */
const ENTRIES_LOOKED_AT = 100_000;
const MOST_TIMES_READ = 20_000;
const COMPLETIONS: readonly AuditEntry['action'][] = ['serial_advanced', 'serial_completed', 'deferred_step_completed'];

export interface Reading {
  floor: Floor;
  times: StepTimes;
  epoch: string;
  seq: number;
}

/** The most urgent first. No more parts that wait for work are read than a plan could hold, nor more held ones. */
function jobsInProgress(store: Store, maxParts: number, moment: Moment): Pick<Floor, 'jobs' | 'prospects'> {
  const jobIds = new Set(store.totals.pathsInProgress().map((id) => store.paths.get(id).jobId));
  const inProgress = store.db
    .prepare<[string], SerialRow>(
      `SELECT ${SERIAL_COLUMNS} FROM serials WHERE path_id = ? AND status = 'in_progress' ORDER BY n`,
    )
    .raw();
  const jobs = [...jobIds]
    .map((id) => store.jobs.get(id))
    .sort((a, b) => byUrgency({ job: a }, { job: b }) || Date.parse(a.createdAt) - Date.parse(b.createdAt));
  const room = { free: maxParts, held: maxParts };
  const prospects = new Map<string, Prospects>();
  const read = jobs.map(
    (job): FloorJob => ({
      job,
      paths: store.paths.ownedBy(job.id).map((path) => {
        const serials = [];
        for (const row of room.free > 0 ? inProgress.iterate(path.id) : []) {
          const { serial } = store.serials.fromRow(row);
          const ahead = prospectsOf(store.partOf(serial), moment);
          if (room[ahead?.stopped ? 'held' : 'free']-- <= 0) continue;
          serials.push(serial);
          if (ahead) prospects.set(serial.id, ahead);
          if (room.free === 0) break;
        }
        return { path, serials, unread: store.totals.of(path.id).inProgress - serials.length };
      }),
    }),
  );
  return { jobs: read, prospects };
}

function calibratedUntilMs(store: Store, stationId: string): number | undefined {
  const calibration = store.calibrations.find(stationId);
  if (!calibration) return undefined;
  return store.certs.find(calibration.certId ?? '')?.revokedAt === undefined ? endOf(calibration.validUntil) : 0;
}

/** The step that an entry is about, unless its path has since put another in its place. */
function stepOf(store: Store, { pathId, fromStepId, stepId, stepName }: AuditEntry): Step | undefined {
  const step = store.paths.find(pathId ?? '')?.steps.find(({ id }) => id === (fromStepId ?? stepId));
  return step?.name === stepName ? step : undefined;
}

function recordedTimes(store: Store, { settings, shifts, nowMs }: Order): StepTimes {
  const times = new StepTimes(settings);
  const worked = stopwatch(shifts, nowMs);
  const texts = store.db
    .prepare<[number, number], string>(
      `SELECT entry FROM audit WHERE seq > ? AND instr(entry, '"startedAt"') ORDER BY seq DESC LIMIT ?`,
    )
    .pluck();
  for (const text of texts.iterate(store.audit.head.seq - ENTRIES_LOOKED_AT, MOST_TIMES_READ)) {
    const entry = JSON.parse(text) as AuditEntry;
    const { action, metadata, timestamp, jobId = '', stationId } = entry;
    const step = COMPLETIONS.includes(action) ? stepOf(store, entry) : undefined;
    if (!step || typeof metadata?.startedAt !== 'string') continue;
    times.record(step, store.jobs.get(jobId), stationId, worked(Date.parse(metadata.startedAt), Date.parse(timestamp)));
  }
  return times;
}

async function mountedTool(store: Store, stationId: string): Promise<string | undefined> {
  const actions = [...COMPLETIONS, 'step_started', 'step_failed'];
  const range = { afterSeq: store.audit.head.seq - ENTRIES_LOOKED_AT, newestFirst: true };
  for await (const entries of store.audit.scan({ stationId, actions }, range)) {
    for (const entry of entries) {
      const tool = stepOf(store, entry)?.tool;
      if (tool !== undefined) return tool;
    }
  }
  return undefined;
}

/** The snapshot is closed before the search begins: while it is open, the write-ahead log can only grow. */
export async function readFloor(order: Order): Promise<Reading> {
  const { dataDir, nowMs, outages, shifts, settings, gatewayId } = order;
  const store = Store.openSnapshot(dataDir);
  try {
    const stations: FloorStation[] = [];
    for (const station of order.stations) {
      const { changeoverSeconds, changeovers, inOutage, batchCapacity } = station;
      const tool = changeoverSeconds || changeovers ? await mountedTool(store, station.id) : undefined;
      stations.push({
        ...workplace(station),
        changeoverSeconds,
        changeovers,
        inOutage,
        tool,
        batchCapacity,
        calibratedUntilMs: calibratedUntilMs(store, station.id),
      });
    }
    const moment = { now: new Date(nowMs).toISOString() };
    const { jobs, prospects } = jobsInProgress(store, settings.maxOperations, moment);
    const means = {
      resources: resourcesIn(settings),
      people: await qualifiedPeople(store),
      stock: stockFor(store, jobs, moment),
    };
    const floor = { nowMs, gatewayId, stations, outages, shifts, jobs, prospects, ...means };
    return { floor, times: recordedTimes(store, order), epoch: store.epoch, seq: store.audit.head.seq };
  } finally {
    store.close();
  }
}
