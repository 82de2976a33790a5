// The part that a scanned label names.
import { readScan } from '../../../devices/scan.js';
import { badRequest, notFound, Refusal } from '../../../domain/refusal.js';
import { otherProduct } from '../../../domain/stations/label.js';
import { refuse } from '../../base/refused.js';
import type { HubServices } from '../extension.js';
import { sightingsOf } from '../queries.js';
import { plantRecord } from './record.js';

export interface Identified {
  serialId: string;
  /** Where only the label's product tells the part from a namesake. */
  gatewayId?: string;
}

/** Reads it as a station without settings of its own does. */
export async function identifyLabel(hub: HubServices, code: string): Promise<Identified> {
  const isKnown = async (id: string): Promise<boolean> => (await sightingsOf(hub.read, id)).length > 0;
  const scan = readScan(code);
  if (scan?.kind !== 'serial') {
    if (await isKnown(code)) return { serialId: code };
    refuse(
      scan?.kind === 'unreadable' ? new Refusal(scan.code, scan.problem) : badRequest("code is not a part's label"),
    );
  }
  const { label = {} } = scan;
  for (const serialId of [code, ...(label.qualifiedIds ?? []), scan.serial]) {
    if (!(await isKnown(serialId))) continue;
    if (serialId === code) return { serialId };
    const { serial, job, namesakes } = await plantRecord(hub, serialId, undefined);
    const mismatch = otherProduct(serial, job, label);
    if (!mismatch) return { serialId };
    for (const gatewayId of namesakes) {
      if (!otherProduct(serial, (await plantRecord(hub, serialId, gatewayId)).job, label))
        return { serialId, gatewayId };
    }
    refuse(new Refusal('UNKNOWN_SERIAL', mismatch.message, 404));
  }
  return refuse(notFound('Serial', scan.serial));
}
