// What a gateway keeps that no entry holds. It comes back only from a file that still has it.
import type { Store } from '../../store/store.js';
import { unpackFiles } from '../backup-files.js';
import type { FileSource } from './file-source.js';

/** Returns the names of those whose PIN no file has. */
export function carryPins({ db, meta }: Store, files: readonly FileSource[]): string[] {
  const holders = db.prepare<[], { id: string; name: string; setAt: string }>(
    "SELECT id, doc ->> 'name' AS name, doc ->> 'pinSetAt' AS setAt FROM users WHERE setAt IS NOT NULL",
  );
  return holders.all().flatMap(({ id, name, setAt }) => {
    const isCurrent = (file: FileSource): boolean =>
      file.value("SELECT doc ->> 'pinSetAt' FROM users WHERE id = ?", id) === setAt;
    const hash = files.find(isCurrent)?.meta(`pin:${id}`);
    if (hash) meta.set(`pin:${id}`, hash);
    return hash ? [] : [name];
  });
}

/** The OPC UA password of a station that was made through the API goes only to the address that it was given for. */
export function carryStationPasswords({ keptStations, meta }: Store, files: readonly FileSource[]): void {
  for (const { id, settings, hasPassword } of keptStations.all()) {
    const isCurrent = (file: FileSource): boolean =>
      file.value("SELECT doc ->> 'settings' FROM kept_stations WHERE id = ?", id) === settings;
    const password = hasPassword && files.find(isCurrent)?.meta(`station-password:${id}`);
    if (password) meta.set(`station-password:${id}`, password);
  }
}

/** Triggers' values and the QoS 2 messages that await a PUBREL, from a database that ends where the recovered one does. */
export function carryOpenRequests({ audit, meta }: Store, databases: readonly FileSource[]): void {
  const rows = databases
    .find(({ headSeq, isIntact }) => isIntact && headSeq === audit.head.seq)
    ?.value("SELECT json_group_object(key, value) FROM meta WHERE key GLOB 'unreleased:*' OR key GLOB 'trigger:*'");
  for (const [key, value] of Object.entries(JSON.parse(String(rows ?? '{}')))) meta.set(key, String(value));
}

/** Stored files that the folder lacks come from a backup. */
export const carryFiles = (
  { db }: Store,
  files: readonly FileSource[],
  dataDir: string,
): ReturnType<typeof unpackFiles> =>
  unpackFiles(db, dataDir, files.find((file) => file.value('SELECT 1 FROM file_pieces'))?.db);
