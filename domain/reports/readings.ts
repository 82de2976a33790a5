// The numbers that an audit entry holds, each with the limits that it was judged by.
import type { AuditEntry } from '../audit/entry.js';
import type { Values } from '../tracking/limits.js';
import { nameKey, type Step } from '../tracking/path.js';

export interface Reading {
  at: string;
  serial: string;
  station?: string;
  step: string;
  name: string;
  value: number;
  unit?: string;
  min?: number;
  max?: number;
}

export type StepThen = (pathId: string, revision: number, stepId: string) => Step | undefined;

/** A list gives one reading for each of its numbers. */
export function readingsIn(entry: AuditEntry, stepThen: StepThen): Reading[] {
  const { timestamp: at, serialId: serial = '', stationId: station, stepName: step, pathId = '', metadata } = entry;
  if (!metadata?.measurements || step === undefined) return [];
  const { revision } = metadata;
  const stepId = entry.fromStepId ?? entry.stepId ?? '';
  const limits = typeof revision === 'number' ? stepThen(pathId, revision, stepId)?.limits : undefined;
  return Object.entries(metadata.measurements as Values).flatMap(([name, values]) => {
    const key = nameKey(name);
    const { unit, min, max } = limits?.find((limit) => nameKey(limit.name) === key) ?? {};
    const numbers = [values].flat().filter((value) => typeof value === 'number');
    return numbers.map((value) => ({ at, serial, station, step, name, value, unit, min, max }));
  });
}
