// Whether anything would outlive the disk that the database is on.
import { statSync } from 'node:fs';
import { join } from 'node:path';
import type { Config } from '../../config/schema.js';
import type { UplinkHealth } from './uplink-health.js';

/** A hub that has left an entry unconfirmed for this long no longer counts. */
const PATIENCE_SECONDS = 3600;

/** A stick that is not mounted leaves its folder on the database's disk. */
function isElsewhere(folder: string, dataDir: string): boolean {
  try {
    return statSync(folder).dev !== statSync(dataDir).dev;
  } catch {
    return false;
  }
}

/** A broker's acknowledgement does not mean that anyone stored the entry. */
const hubConfirms = ({ confirm, confirmedSeq, backlog, oldestUnconfirmedSeconds = 0 }: UplinkHealth): boolean =>
  confirm === 'receipt' && (backlog === 0 || (confirmedSeq !== 0 && oldestUnconfirmedSeconds < PATIENCE_SECONDS));

export function lonelyDiskWarnings({ backup, gateway }: Config, uplink: UplinkHealth | undefined): string[] {
  const { dir = join(gateway.dataDir, 'backups'), enabled } = backup;
  if ((uplink && hubConfirms(uplink)) || (enabled && isElsewhere(dir, gateway.dataDir))) return [];
  const backups = enabled ? "The only backups are on the database's own disk" : 'Backups are off';
  const advice = 'Set backup.dir to another disk, or use a hub with uplink.confirm: receipt';
  return [`${backups}, and no hub confirms the entries. If that disk dies, everything is lost. ${advice}`];
}
