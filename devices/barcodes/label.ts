import type { Label } from '../../domain/stations/label.js';

/** What a structured barcode holds. Without a serial, `hint` says what may have gone wrong. */
export interface Contents {
  format: string;
  label: Label;
  serial?: string;
  hint: string;
  /** A serial may have run into the lot, so the label must not be taken for a lot's. */
  lotInDoubt?: boolean;
  /** The station's pattern is asked even if the label has a serial. */
  patternFirst?: boolean;
}
export type LabelReading = Contents | { problem: string };

export const GS = '\x1d';

/** The items that there are, each once. Undefined if there is none. */
export function present(items: (string | undefined)[]): string[] | undefined {
  const given = new Set(items.filter((item): item is string => Boolean(item)));
  return given.size > 0 ? [...given] : undefined;
}

/** A serial's longer names, one for each name of its product. */
export const qualified = (serial: string | undefined, products: (string | undefined)[]): string[] =>
  products.flatMap((product) => (product && serial ? `${product}/${serial}` : []));

/** What two parts of one label say together. */
export function joinLabels(one: Label, other: Label): Label | { problem: string } {
  if (one.gtin && other.gtin && one.gtin !== other.gtin) return { problem: 'The label has two different GTINs' };
  const both = (key: 'partNumbers' | 'qualifiedIds'): string[] | undefined =>
    present([...(one[key] ?? []), ...(other[key] ?? [])]);
  return {
    gtin: one.gtin ?? other.gtin,
    partNumbers: both('partNumbers'),
    lot: one.lot ?? other.lot,
    qualifiedIds: both('qualifiedIds'),
  };
}
