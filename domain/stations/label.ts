import type { Job } from '../tracking/job.js';

/** What a structured barcode says beside the serial. */
export interface Label {
  /** 14 digits. A job with another `gtin` refuses the part. */
  gtin?: string;
  /** A job with a `partNumber` that is none of these refuses the part, unless the GTIN is the job's. */
  partNumbers?: string[];
  lot?: string;
  /** Longer names for the same unit, tried before the bare serial, for serials that repeat between products. */
  qualifiedIds?: string[];
}

type Mismatch = { code: 'UNKNOWN_SERIAL'; message: string };

/** Serial numbers repeat between products, so a label that names another product is another part. */
export function otherProduct(serial: { id: string }, job: Job, { gtin, partNumbers }: Label): Mismatch | undefined {
  const differs = (says: string, needs: string): Mismatch => ({
    code: 'UNKNOWN_SERIAL',
    message: `This label is for ${says}, but ${serial.id} of ${job.name} is ${needs}. Check the part`,
  });
  if (gtin && job.gtin && gtin !== job.gtin) return differs(`GTIN ${gtin}`, `GTIN ${job.gtin}`);
  const names = [...(partNumbers ?? []), gtin];
  const matches = names.some((name) => name && (name === job.partNumber || name.padStart(14, '0') === job.gtin));
  if (partNumbers?.length && job.partNumber && !matches) {
    return differs(`part ${partNumbers.join(' / ')}`, `part ${job.partNumber}`);
  }
  return undefined;
}
