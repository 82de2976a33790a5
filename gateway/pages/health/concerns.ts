// The gateway's health as sentences that say what to do.
import type { Output } from '../api/client.js';
import { bytes, dayAndTime, words } from '../format.js';

type Health = Output<'health.get'>;
export type Concern = [tone: 'bad' | 'warn', text: string];

const told = (tone: Concern[0], texts: (string | false | undefined)[]): Concern[] =>
  texts.flatMap((text): Concern[] => (text ? [[tone, text]] : []));

/** The worst first. */
export function concernsOf(health: Health, stations: Output<'station.list'>): Concern[] {
  const { storage, uplink, disk, clock, backup, prune, configError } = health;
  const devices = stations.flatMap(({ id, devices }) => devices.map((device) => ({ id, ...device })));
  const offline = devices.filter(({ connected, refusesWrites }) => !connected && !refusesWrites);
  return [
    ...told('bad', [
      !storage.ok && `Nothing can be stored, so every part is refused: ${storage.error}`,
      storage.damaged && 'The database is damaged. Stop the gateway, and restore or recover it',
      uplink.stuck && `The uplink is stuck at entry ${uplink.stuck.seq}: ${uplink.stuck.reason}`,
      ...(health.plcsRefusingWrites ?? []).map(
        ({ station, error }) => `The PLC of ${station} takes no verdict: ${error}`,
      ),
      backup?.error && `The last backup did not go well: ${backup.error}`,
    ]),
    ...told('warn', [
      disk?.low && `Only ${bytes(disk.freeBytes)} is free. When the disk is full, every part is refused`,
      clock?.trusted === false && 'The clock is in doubt, so rules that rest on the time refuse parts. Set it',
      ...offline.map(({ id, kind }) => `${words(kind)} offline at ${id}`),
      uplink.configured && !uplink.connected && `The uplink is offline, and entries wait here. ${uplink.error ?? ''}`,
      uplink.connected && uplink.error && `Uplink: ${uplink.error}`,
      uplink.refused && `The plant's broker refuses ${uplink.refused.topic}: ${uplink.refused.reason}`,
      uplink.sessionLost &&
        Date.now() - Date.parse(uplink.sessionLost.at) < 86_400_000 &&
        `The plant's broker lost its session on ${dayAndTime(uplink.sessionLost.at)}. Requests that waited there are gone`,
      prune?.error && `Pruning failed: ${prune.error}`,
      configError && `The configuration was not reloaded: ${configError}`,
      ...health.warnings,
    ]),
  ];
}
