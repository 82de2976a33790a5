// Keeps the retained topics that no single event owns up to date: the gateway's status and each job's progress.

import { VERSION } from '../base/version.js';
import { chunksOf, page } from '../store/chunks.js';
import { isStorageError } from '../store/writer.js';
import type { Basics } from './basics.js';
import type { Status } from './board.js';
import type { Cell } from './cell.js';

/** Just over a second, so that jitter never shows a subscriber two in one. */
const INTERVAL_MS = 1050;
const JOBS_POSTED_AT_START = 1000;

interface Posted extends Pick<Basics, 'store' | 'board'> {
  cell: Cell;
  uplink?: { readonly health: Pick<Status, 'backlog' | 'sessionLost'> };
}

export function statusOf({ store, uplink }: Posted, online: boolean): Status {
  const { backlog = 0, sessionLost } = uplink?.health ?? {};
  const unsettled = (uplink && store.facts.unsettled) || undefined;
  return {
    online,
    version: VERSION,
    epoch: store.epoch,
    headSeq: store.audit.head.seq,
    backlog,
    sessionLost,
    unsettled,
  };
}

const postStatus = (services: Posted, online: boolean): void =>
  services.board.post('status', '', statusOf(services, online));

/** Resolves with the way to stop, which posts the gateway as offline. */
export async function startBulletins(services: Posted): Promise<() => void> {
  const { board, store, cell } = services;
  const changedJobs = new Set<string>();
  store.totals.onChange((jobId) => changedJobs.add(jobId));
  for await (const jobs of page(store.jobs.newestFirst(), { limit: JOBS_POSTED_AT_START })) {
    for (const job of jobs) board.post('progress', job.id, store.progressOf(job));
  }
  postStatus(services, true);

  let timer: NodeJS.Timeout | undefined;
  const postChanges = async (): Promise<void> => {
    for await (const jobIds of chunksOf([...changedJobs])) {
      for (const jobId of timer ? jobIds : []) {
        const job = store.jobs.find(jobId);
        if (job) board.post('progress', jobId, store.progressOf(job));
        changedJobs.delete(jobId);
      }
    }
    if (!timer) return;
    for (const station of cell.stations) if (station.activity.armed ?? station.activity.userId) station.postState();
  };
  timer = setTimeout(async () => {
    await postChanges().catch((error) => {
      // A read that fails is tried again at the next turn.
      if (!store.writer.suspect(error) && !isStorageError(error)) throw error;
    });
    if (timer?.refresh()) postStatus(services, true);
  }, INTERVAL_MS);
  return () => {
    clearTimeout(timer);
    timer = undefined;
    postStatus(services, false);
  };
}
