// Shows the extension the entries that an older hub stored, once, before any new one is taken.
import type { Link } from '../../domain/audit/check.js';
import type { Log } from '../base/log.js';
import type { HubDatabase, Sql } from './database.js';
import type { Extension, Run } from './extension.js';

/** Few, since one entry can be a megabyte. */
const ENTRIES_PER_READ = 200;
const READS_PER_COMMIT = 50;

/** Resolves with whether there may be more. */
async function showSome(sql: Sql, extension: Extension): Promise<boolean> {
  // The update keeps another hub that is starting from showing the same ones.
  const [unseen] = await sql.all<{ after_n: number }>('UPDATE hub_unseen SET after_n = after_n RETURNING after_n');
  if (!unseen) return false;
  let afterN = unseen.after_n;
  for (let read = 0; read < READS_PER_COMMIT; read++) {
    const rows = await sql.all<{ n: number; gateway_id: string; epoch: string; entry: string }>(
      'SELECT n, gateway_id, epoch, entry FROM hub_entries WHERE n > ? ORDER BY n LIMIT ?',
      ...[afterN, ENTRIES_PER_READ],
    );
    if (rows.length === 0) {
      await sql.all('DELETE FROM hub_unseen');
      return false;
    }
    const runs: Run[] = [];
    for (const { n, gateway_id: gatewayId, epoch, entry } of rows) {
      const last = runs.at(-1);
      const link = JSON.parse(entry) as Link;
      if (last?.gatewayId === gatewayId && last.epoch === epoch) last.entries.push(link);
      else runs.push({ gatewayId, epoch, entries: [link] });
      afterN = n;
    }
    await extension.onEntries?.(sql, runs);
  }
  await sql.all('UPDATE hub_unseen SET after_n = ?', afterN);
  return true;
}

/** An interrupted start goes on where it was. */
export async function catchUp(database: HubDatabase, extension: Extension, log: Log): Promise<void> {
  for (let commits = 0; await database.transaction((sql) => showSome(sql, extension)); commits++) {
    if (commits % 10 === 0) log.info('Reading the entries that an older hub stored');
  }
}
