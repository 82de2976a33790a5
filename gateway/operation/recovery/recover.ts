// Builds a data folder's database from the log, wherever that survives.
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { lockFolder } from '../../store/database.js';
import { databaseFile, noteCreated, sizeOf } from '../../store/folder.js';
import { Store } from '../../store/store.js';
import { finishUpgrade } from '../../store/upgrade.js';
import { beginEpoch, checkedCopy, handOver, putInPlace } from '../replace.js';
import { describeForgotten, type Forgotten, forgottenIn } from './forgotten.js';
import { type Gathered, gather, type OnProgress } from './gather.js';
import { carryFiles, carryOpenRequests, carryPins, carryStationPasswords } from './outside-the-log.js';
import type { Rebuild } from './rebuild.js';
import { type Offered, openSources, type Sources } from './sources.js';

/** And one more for each second since the last entry, so that a later recovery from the same entries skips further. */
const SKIPPED_SERIALS = 100_000;
/** In the work folder, once its database is whole: the report. */
const FINISHED = 'finished.json';

export interface Recovered {
  epoch: string;
  previousEpoch: string;
  /** The recovered entries are `firstSeq` to `headSeq`. The entry that records the recovery follows them. */
  firstSeq: number;
  headSeq: number;
  headHash: string;
  lastEntryAt?: string;
  /** The furthest entry that any source knows of. Those after `headSeq` are gone. */
  knownSeq: number;
  /** Those among them that could be read. */
  forgotten: Forgotten[];
  skippedSerials: number;
  /** The number of the next generated serial. */
  nextSerialNumber: number;
  resumedAtSeq?: number;
  notes: string[];
  /** The users who need a new PIN. */
  lostPins: string[];
  lostFiles: string[];
  /** As it was last audited. */
  configuration?: string;
  /** The folder that now holds what was there before. */
  replaced?: string;
}

export interface RecoverOptions extends Offered {
  dataDir: string;
  nowMs: number;
  /** Takes a hub's or a backup's chain that breaks, as far as it goes. */
  force?: boolean;
  skipSerials?: number;
  onProgress?: OnProgress;
}

/** For entries that do not add up to a state: the newest file that is sound, with the state that it has. */
async function storeFromCopy(folder: string, { files }: Sources, nowMs: number): Promise<[Store, headSeq: number]> {
  const flaws: string[] = [];
  for (const { name } of files.toSorted((a, b) => b.headSeq - a.headSeq)) {
    try {
      rmSync(folder, { recursive: true, force: true });
      mkdirSync(folder);
      (await checkedCopy(name, databaseFile(folder))).exec('DROP TABLE IF EXISTS file_pieces').close();
    } catch (error) {
      flaws.push((error as Error).message);
      continue;
    }
    const store = Store.open(folder);
    const { seq } = store.audit.head;
    if (store.meta.number('upgradeDue')) finishUpgrade(store, nowMs);
    return [store, seq];
  }
  const why =
    'The entries hold no whole state: they lack their start or are of format 1, and no whole snapshot follows';
  throw new Error([why, ...flaws, 'Give a sound backup with --backup'].join('. '));
}

interface Built extends Omit<Gathered, 'rebuild'> {
  store: Store;
  /** Absent if the state is a copy's own. */
  rebuild?: Rebuild;
  /** The last entry that came from a source, and the last that fitted the chain. */
  headSeq: number;
  reachedSeq: number;
}

async function build(folder: string, sources: Sources, { nowMs, onProgress }: RecoverOptions): Promise<Built> {
  const { rebuild, ...gathered } = await gather(folder, sources, onProgress ?? (() => {}));
  const { store, head } = rebuild;
  if (rebuild.isWhole) return { ...gathered, store, rebuild, headSeq: store.audit.head.seq, reachedSeq: head.seq };
  store.close();
  const [copy, headSeq] = await storeFromCopy(folder, sources, nowMs);
  for (const source of sources.sound) gathered.breaks.set(source, `the entries after ${headSeq} cannot be replayed`);
  return { ...gathered, store: copy, headSeq, reachedSeq: headSeq };
}

async function finish(built: Built, sources: Sources, options: RecoverOptions): Promise<Recovered> {
  const { store, rebuild, headSeq, reachedSeq, breaks, resumedAtSeq } = built;
  const { dataDir, nowMs, hub } = options;
  const { trusted, files, sound, leader } = sources;
  const ahead = trusted.filter((source) => source.headSeq > headSeq);
  const forgotten = await forgottenIn(ahead.map((source) => ({ source, afterSeq: headSeq })));
  const broken = sound.find((source) => source.headSeq > reachedSeq);
  if (broken && !options.force) {
    const flaw = breaks.get(broken) ?? `entry ${reachedSeq + 1} is missing`;
    const lines = [
      `The chain of ${broken.name} goes on to entry ${broken.headSeq}, but ${flaw}. Nothing was replaced`,
      `If there is no better source, --force recovers up to entry ${headSeq}`,
      ...forgotten.map((one) => `That forgets the ${describeForgotten(one)}`),
    ];
    throw new Error(lines.join('\n'));
  }
  const notes = [...sources.notes];
  for (const [source, flaw] of breaks)
    if (rebuild || source.headSeq > headSeq) notes.push(`In ${source.name}, ${flaw}`);
  if (reachedSeq > headSeq) notes.push(`Entries ${headSeq + 1} to ${reachedSeq} are only the start of a command`);
  // Any other large command is finished at the start, but the rows that an import had yet to take are not in the log.
  if (rebuild && store.batches.rows(0, 1)[0]?.record.work.op === 'import') {
    notes.push('An import was under way, and only its first rows are there. Import the rest again');
  }
  const { written, lost: lostFiles } = await carryFiles(store, files, dataDir);
  handOver(dataDir, written);

  const { audit, meta, counters } = store;
  const last = audit.at(headSeq);
  const idleSeconds = Math.max(0, Math.ceil((nowMs - Date.parse(last?.timestamp ?? '')) / 1000)) || 0;
  const skippedSerials = options.skipSerials ?? SKIPPED_SERIALS + idleSeconds;
  const knownSeq = Math.max(headSeq, ...trusted.map((source) => source.headSeq));
  const previousEpoch = (files.find((file) => file.headSeq > leader.headSeq) ?? leader).epoch ?? '';
  const confirmed = [hub?.headSeq ?? 0, ...(hub ? [] : files.map((file) => Number(file.meta('uplinkCursor')) || 0))];
  return store.writer.now(() => {
    rebuild?.removeScaffolding();
    carryOpenRequests(
      store,
      files.filter((file) => !sound.includes(file)),
    );
    carryStationPasswords(store, files);
    meta.set('uplinkCursor', Math.min(headSeq, Math.max(...confirmed)));
    const metadata = { previousEpoch, headSeq, knownSeq, skippedSerials };
    audit.append({ action: 'gateway_recovered', metadata }, { now: new Date(nowMs).toISOString(), userId: 'system' });
    const counter = (counters.find('serialCounter')?.value ?? 0) + skippedSerials;
    counters.put({ id: 'serialCounter', value: counter });
    return {
      epoch: beginEpoch(meta, previousEpoch, headSeq),
      ...metadata,
      firstSeq: audit.firstSeq,
      headHash: last?.hash ?? audit.head.hash,
      lastEntryAt: last?.timestamp,
      forgotten,
      nextSerialNumber: counter + 1,
      resumedAtSeq,
      notes,
      lostPins: carryPins(store, files),
      lostFiles,
      configuration: store.configurations.find('gateway')?.text,
    };
  });
}

/** A run that was cut short after it had moved the old database away must not start again without it. */
function finishedEarlier(folder: string, dataDir: string): Recovered | undefined {
  if (existsSync(databaseFile(dataDir)) || !existsSync(join(folder, FINISHED))) return undefined;
  return existsSync(databaseFile(folder)) ? JSON.parse(readFileSync(join(folder, FINISHED), 'utf8')) : undefined;
}

async function recoverInto(folder: string, options: RecoverOptions): Promise<Recovered> {
  const sources = await openSources(options, options.dataDir);
  try {
    // From here on, a gateway that is started too early refuses, where it would have begun an empty database.
    noteCreated(options.dataDir);
    rmSync(join(folder, FINISHED), { force: true });
    const built = await build(folder, sources, options);
    const recovered = await finish(built, sources, options).finally(() => built.store.close());
    if (sizeOf(`${databaseFile(folder)}-wal`) > 0)
      throw new Error(`The database in ${folder} was not written out. Is the disk full?`);
    writeFileSync(join(folder, `${FINISHED}.new`), JSON.stringify(recovered), { flush: true });
    renameSync(join(folder, `${FINISHED}.new`), join(folder, FINISHED));
    return recovered;
  } finally {
    sources.close();
  }
}

/** Nothing is replaced until the new database is whole, and nothing is deleted. Cut short, it goes on where it was. */
export async function recover(options: RecoverOptions): Promise<Recovered> {
  const { dataDir } = options;
  const unlock = lockFolder(dataDir);
  const folder = join(dataDir, 'recovering');
  try {
    handOver(dataDir, [join(dataDir, 'floorgate.lock')]);
    const recovered = finishedEarlier(folder, dataDir) ?? (await recoverInto(folder, options));
    const replaced = putInPlace(databaseFile(folder), dataDir);
    rmSync(folder, { recursive: true });
    return { ...recovered, replaced };
  } finally {
    unlock();
  }
}
