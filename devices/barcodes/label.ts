import type { Label } from '../../domain/stations/label.js';

/** What a structured barcode holds. Without a serial, `hint` says what may have gone wrong. */
export type LabelReading = { format: string; label: Label; serial?: string; hint: string } | { problem: string };

export const GS = '\x1d';
