// The demo's machine shop: its stations, and the work that it takes on.
import type { CommandInput, Gateway } from '../../index.js';

export const STATIONS = [
  { id: 'saw', step: 'Sawing' },
  { id: 'mill-1', step: 'CNC Milling' },
  { id: 'mill-2', step: 'CNC Milling' },
  { id: 'lathe', step: 'Turning' },
  { id: 'deburr', step: 'Deburring' },
  { id: 'anodise', step: 'Anodising' },
  { id: 'inspect', step: 'QC Inspection' },
] as const;
export type DemoStation = (typeof STATIONS)[number];

type StepInput = CommandInput<'path.create'>['steps'][number];

const STEPS = {
  saw: {
    name: 'Sawing',
    location: 'Bay 1',
    dependencyType: 'physical',
    requiredCerts: ['material'],
    standardSeconds: 3,
  },
  mill: { name: 'CNC Milling', location: 'Bay 2', dependencyType: 'physical', standardSeconds: 8 },
  turn: { name: 'Turning', location: 'Bay 2', dependencyType: 'physical', standardSeconds: 6 },
  deburr: { name: 'Deburring', location: 'Bay 3', standardSeconds: 3 },
  anodise: { name: 'Anodising', location: 'Bay 4', dependencyType: 'physical', standardSeconds: 5 },
  inspect: { name: 'QC Inspection', location: 'QC Lab', dependencyType: 'completion_gate', standardSeconds: 3 },
} satisfies Record<string, StepInput>;

export const standardSeconds = (stepName: string): number =>
  Object.values(STEPS).find(({ name }) => name === stepName)?.standardSeconds ?? 0;

const { saw, mill, turn, deburr, anodise, inspect } = STEPS;
const PRODUCTS = [
  { name: 'Pump bracket', alloy: 'Aluminium 6082', quantity: 12, steps: [saw, mill, deburr, anodise, inspect] },
  { name: 'Drive shaft', alloy: 'Steel 42CrMo4', quantity: 10, steps: [saw, turn, deburr, inspect] },
  { name: 'Valve body', alloy: 'Brass CW614N', quantity: 8, steps: [saw, turn, mill, deburr, inspect] },
] as const;
export const JOBS_AT_ONCE = PRODUCTS.length;

/** The simulated cell leaves these parts to the user. */
export const OWN_SERIALS = ['TRY-1', 'TRY-2', 'TRY-3', 'TRY-4', 'TRY-5'];

const userId = 'planner';

async function openJob(
  { call }: Gateway,
  order: { name: string; alloy: string; lot: string; steps: readonly StepInput[]; dueDate?: string },
  serials: { quantity: number; serialIds?: string[] },
): Promise<void> {
  const { name, alloy, lot, steps, dueDate } = order;
  const goalQuantity = serials.quantity;
  const { id: jobId } = await call('job.create', { name, goalQuantity, dueDate, userId });
  const path = await call('path.create', { jobId, name: 'Main route', goalQuantity, steps: [...steps], userId });
  const cert = await call('cert.create', { type: 'material', name: `${alloy} mill certificate`, lot, userId });
  await call('serial.create', { jobId, pathId: path.id, certId: cert.id, userId, ...serials });
}

/** The shop's order number `n`, counted from 0. */
export function openOrder(gateway: Gateway, n: number): Promise<void> {
  const { name, quantity, ...product } = PRODUCTS[n % PRODUCTS.length] ?? PRODUCTS[0];
  const dueDate = new Date(Date.now() + (2 + (n % PRODUCTS.length)) * 60_000).toISOString();
  return openJob(gateway, { ...product, name: `WO-${1001 + n} ${name}`, lot: `H-${1001 + n}`, dueDate }, { quantity });
}

/** Opens the first jobs with some parts already along their routes, so that every station has work at once. */
export async function openShop(gateway: Gateway): Promise<void> {
  for (let n = 0; n < JOBS_AT_ONCE; n++) await openOrder(gateway, n);
  for (const [place, { id }] of (await gateway.call('serial.list', {})).entries()) {
    for (let step = 0; step < (place % 6) - 1; step++) await gateway.call('serial.advance', { id, userId });
  }
  const order = { name: 'Try it yourself', alloy: 'Aluminium 6082', lot: 'H-1000', steps: [saw, deburr, inspect] };
  await openJob(gateway, order, { quantity: OWN_SERIALS.length, serialIds: OWN_SERIALS });
}
