// Follows one chain through all sources, as far as any of them goes.
import { existsSync } from 'node:fs';
import type { ChainHead } from '../../../domain/audit/chain.js';
import { databaseFile } from '../../store/folder.js';
import { Store } from '../../store/store.js';
import { Rebuild } from './rebuild.js';
import type { Source } from './source.js';

export type OnProgress = (seq: number, ofSeq: number) => void;

export interface Gathered {
  rebuild: Rebuild;
  /** Why a source gave no more, where that was before its end. */
  breaks: Map<Source, string>;
  /** Where an interrupted run was taken up. */
  resumedAtSeq?: number;
}

/** What an interrupted run left, if it is readable and of this history. */
async function leftOver(folder: string, sources: readonly Source[]): Promise<Rebuild | undefined> {
  if (!existsSync(databaseFile(folder))) return undefined;
  let store: Store;
  try {
    store = Store.open(folder);
  } catch {
    return undefined;
  }
  const rebuild = Rebuild.resume(store);
  for (const source of sources) {
    const hash = rebuild && (await source.hashAt(rebuild.head.seq));
    if (hash === undefined) continue;
    if (hash === rebuild?.head.hash) return rebuild;
    break;
  }
  store.close();
  return undefined;
}

async function takeFrom(source: Source, rebuild: Rebuild, onProgress: () => void): Promise<string | undefined> {
  for await (const entries of source.after(rebuild.head.seq)) {
    for (const entry of entries) {
      const flaw = rebuild.take(entry);
      if (flaw) return flaw;
    }
    onProgress();
  }
  return rebuild.head.seq < source.headSeq ? `entry ${rebuild.head.seq + 1} is missing or cannot be read` : undefined;
}

async function startBeyond(sources: readonly Source[], seq: number): Promise<ChainHead | undefined> {
  for (const source of sources) {
    const start = await source.startBeyond(seq);
    if (start) return start;
  }
  return undefined;
}

/** `trusted` hold the wanted history, the quickest first. The `doubtful` can only add to its end. */
export async function gather(
  folder: string,
  { trusted, doubtful }: { trusted: readonly Source[]; doubtful: readonly Source[] },
  onProgress: OnProgress,
): Promise<Gathered> {
  const sources = [...trusted, ...doubtful];
  const ofSeq = Math.max(...trusted.map(({ headSeq }) => headSeq));
  const resumed = await leftOver(folder, trusted);
  const resumedAtSeq = resumed?.head.seq;
  const breaks = new Map<Source, string>();
  let rebuild = resumed ?? Rebuild.begin(folder, (trusted[0] as Source).start);
  try {
    for (;;) {
      const before = rebuild.head.seq;
      for (const source of sources) {
        const flaw = await takeFrom(source, rebuild, () => onProgress(rebuild.head.seq, ofSeq));
        if (flaw && source.start.seq <= rebuild.head.seq) breaks.set(source, flaw);
      }
      if (rebuild.head.seq > before) continue;
      const start = await startBeyond(trusted, before);
      if (!start) break;
      rebuild.store.close();
      rebuild = Rebuild.begin(folder, start);
    }
    rebuild.commit();
    return { rebuild, breaks, resumedAtSeq };
  } catch (error) {
    rebuild.store.close();
    throw error;
  }
}
