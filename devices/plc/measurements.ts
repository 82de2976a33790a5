// Measurements as an event holds them. What is no number becomes text, which never meets a limit.
import { MAX_MEASUREMENTS, measurementsSchema } from '../../domain/stations/event.js';
import { showText } from '../text.js';
import { type Found, isMeasurement } from './fields.js';
import { isJson, type Json, jsonOf, plcText } from './values.js';

/** Showing a control character takes up to six, and a measurement's text has at most 200. */
const MAX_TEXT = 190;
const MAX_NAME = 100;

const asNumber = (value: unknown): unknown =>
  typeof value === 'string' && /^[+-]?\d{1,15}(\.\d+)?(e[+-]?\d{1,2})?$/i.test(value.trim()) ? Number(value) : value;

/** JSON writers turn NaN into null, and a reader turns `1e999` into Infinity. */
const isBroken = (value: unknown): boolean => value === null || (typeof value === 'number' && !Number.isFinite(value));

function recordable(value: unknown): unknown {
  if (Array.isArray(value)) return value.map((item) => (isBroken(item) ? String(item) : item));
  return isBroken(value) ? String(value) : plcText(value);
}

export function measurementsOf({ values, flaws }: Found): unknown {
  const given = values.measurements ?? undefined;
  const all: [string, unknown][] = [];
  for (const slot in values) {
    if (!isMeasurement(slot)) continue;
    const value = flaws[slot] ? 'bad quality' : values[slot];
    if (value !== undefined && value !== null) all.push([slot.slice(1), asNumber(value)]);
  }
  if (all.length === 0 && (!isJson(given) || Object.values(given).every(Number.isFinite))) return given;
  const entries = isJson(given) ? [...Object.entries(given), ...all] : all;
  return Object.fromEntries(entries.map(([name, value]) => [name, recordable(value)]));
}

/** For a failure, which is stored whatever comes with it: each value that cannot be kept as it is, as text. */
export function anyMeasurements(given: unknown): Json {
  const entries = isJson(given) ? Object.entries(given) : [['measurements', given] as const];
  const kept = entries.slice(0, MAX_MEASUREMENTS).map(([name, value]) => {
    const fits = measurementsSchema.safeParse({ value }).success;
    const text = (): string => showText((typeof value === 'string' ? value : jsonOf(value)) ?? '?').slice(0, MAX_TEXT);
    return [name.slice(0, MAX_NAME).toWellFormed().trim() || 'unnamed', fits ? value : text().toWellFormed()];
  });
  return Object.fromEntries(kept);
}
