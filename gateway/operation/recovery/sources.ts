// Opens what there is to recover from, and settles which history is meant.
import { existsSync, realpathSync } from 'node:fs';
import { databaseFile } from '../../store/folder.js';
import { FileSource } from './file-source.js';
import type { HubSource } from './hub-source.js';
import { agree, type Source } from './source.js';

export interface Offered {
  backup?: string;
  from?: string;
  hub?: HubSource;
}

export interface Sources {
  /** The one whose history counts. */
  leader: Source;
  trusted: Source[];
  doubtful: Source[];
  /** Those of `trusted` and `doubtful` that are files, the newest first. */
  files: FileSource[];
  /** Those that should have no flaw, unlike a damaged database. */
  sound: Source[];
  notes: string[];
  close(): void;
}

/** The folder's own database may hold the newest entries, so it is read whether or not it was named. */
export async function openSources({ backup, from, hub }: Offered, dataDir: string): Promise<Sources> {
  const notes = [...(hub?.notes ?? [])];
  const opened: FileSource[] = [];
  const close = (): void => {
    for (const file of opened) file.close();
  };
  const open = (file: string | undefined, mayFail: boolean): FileSource | undefined => {
    try {
      if (file !== undefined) opened.push(new FileSource(file));
      return file === undefined ? undefined : opened.at(-1);
    } catch (error) {
      if (!mayFail || /newer floorgate/.test((error as Error).message)) throw error;
      notes.push(`Nothing was taken from ${file}: ${(error as Error).message}`);
      return undefined;
    }
  };
  try {
    const ownFile = existsSync(databaseFile(dataDir)) ? realpathSync(databaseFile(dataDir)) : undefined;
    const hasOthers = (hub ?? backup) !== undefined;
    const named = open(from, hasOthers);
    const own = from && realpathSync(from) === ownFile ? undefined : open(ownFile, hasOthers || from !== undefined);
    const copy = open(backup, false);
    for (const { name } of opened.filter(({ isIntact }) => !isIntact)) {
      notes.push(`${name} is damaged, and was searched page by page. Its newest entries may not have been found`);
    }
    const leader = hub ?? named ?? copy ?? own;
    if (!leader) throw new Error(`There is no database in ${dataDir}. Give --hub, --backup or --from`);
    const [trusted, doubtful]: [Source[], Source[]] = [hub ? [] : [leader], []];
    for (const file of opened.filter((one) => one !== leader)) {
      const same = await agree(file, leader);
      const differs = `${file.name} holds another history than ${leader.name}`;
      if (same !== false) (same ? trusted : doubtful).push(file);
      else if (file === own) notes.push(`${differs}, and was not used`);
      else throw new Error(`${differs}. Leave one of them out${hub ? ', or choose with --epoch' : ''}`);
    }
    if (hub) trusted.push(hub);
    const files = opened.filter((file) => trusted.includes(file) || doubtful.includes(file));
    const sound = [hub, copy].filter((source) => source !== undefined);
    return { leader, trusted, doubtful, files, sound, notes, close };
  } catch (error) {
    close();
    throw error;
  }
}
