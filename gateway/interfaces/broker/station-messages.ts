// What a message for a station comes to.
import { publishesOn } from '../../../config/plc-topics.js';
import { plcReply } from '../../../devices/plc/reply.js';
import { readEvent, readPlcEvent } from '../../../devices/plc-payload.js';
import { readScan } from '../../../devices/scan.js';
import type { Caller, Services } from '../../commands/command.js';

export interface StationMessage {
  stationId: string;
  /** `scan` or `event`, and undefined on a PLC's own topic. */
  kind: string | undefined;
  topic: string;
  payload: Buffer;
  caller: Caller;
  /** The sender. Its messages keep their order. */
  lane: unknown;
  /** Is stored with it, or not at all. */
  alongside?: () => void;
}

/** The station whose PLC publishes on a topic of its own. `prefix` starts the gateway's topics. */
export function stationListeningTo({ cell }: Services, topic: string, prefix: string): string | undefined {
  return cell.stations.find(({ config }) => publishesOn(config.plc, topic, prefix))?.id;
}

/** Resolves after the commit, with whether the message may be acknowledged. Never rejects. */
export async function takeStationMessage(
  { cell, store }: Services,
  { stationId, kind, topic, payload, caller, lane, alongside }: StationMessage,
  reply: (topic: string, payload: string) => void,
): Promise<boolean> {
  const station = cell.find(stationId)?.config;
  const plc = kind === 'scan' ? undefined : station?.plc;
  const read = kind === 'scan' ? readScan : readEvent;
  const input = plc && kind === undefined ? readPlcEvent(payload, plc, topic) : read(payload, station);
  if (!input) {
    await store.writer.caughtUp(lane);
    return true;
  }
  const { verdicts, stored } = await cell.submitMessage(stationId, input, caller, lane, alongside);
  if (plc?.replyTopic) for (const verdict of verdicts) reply(plc.replyTopic, plcReply(verdict, plc));
  return stored;
}
