// The demo's machine shop: its stations, and the work that it takes on.
import type { CommandInput, Gateway } from '../../index.js';

export const STATIONS = [
  { id: 'saw', step: 'Sawing' },
  { id: 'mill-1', step: 'CNC Milling' },
  { id: 'mill-2', step: 'CNC Milling' },
  { id: 'lathe', step: 'Turning' },
  { id: 'deburr', step: 'Deburring' },
  { id: 'anodise', step: 'Anodising' },
  { id: 'assemble', step: 'Assembly' },
  { id: 'inspect', step: 'QC Inspection' },
] as const;
export type DemoStation = (typeof STATIONS)[number];

/** Two people run the four stations that need one. */
export const OPERATORS = { name: 'Operators', capacity: 2 };
/** The anodising bath takes a rack of so many parts. */
export const RACK_SIZE = 4;

type StepInput = CommandInput<'path.create'>['steps'][number];

const attended = { uses: [{ resource: OPERATORS.name }] };
const STEPS = {
  saw: {
    name: 'Sawing',
    location: 'Bay 1',
    dependencyType: 'physical',
    requiredCerts: ['material'],
    standardSeconds: 3,
    ...attended,
  },
  mill: { name: 'CNC Milling', location: 'Bay 2', dependencyType: 'physical', standardSeconds: 8 },
  turn: { name: 'Turning', location: 'Bay 2', dependencyType: 'physical', standardSeconds: 6 },
  deburr: { name: 'Deburring', location: 'Bay 3', standardSeconds: 3, ...attended },
  anodise: { name: 'Anodising', location: 'Bay 4', dependencyType: 'physical', standardSeconds: 12 },
  assemble: {
    name: 'Assembly',
    location: 'Bay 5',
    dependencyType: 'physical',
    components: [{ partNumber: 'BRACKET' }, { partNumber: 'SHAFT' }],
    standardSeconds: 5,
    ...attended,
  },
  inspect: {
    name: 'QC Inspection',
    location: 'QC Lab',
    dependencyType: 'completion_gate',
    limits: [{ name: 'boreMm', min: 19.95, max: 20.05, unit: 'mm' }],
    standardSeconds: 3,
    ...attended,
  },
} satisfies Record<string, StepInput>;

export const stepAt = ({ step }: DemoStation): StepInput =>
  Object.values(STEPS).find(({ name }) => name === step) as StepInput;

const { saw, mill, turn, deburr, anodise, assemble, inspect } = STEPS;
const PRODUCTS = [
  {
    name: 'Pump bracket',
    partNumber: 'BRACKET',
    alloy: 'Aluminium 6082',
    quantity: 12,
    steps: [saw, mill, deburr, anodise, inspect],
  },
  {
    name: 'Drive shaft',
    partNumber: 'SHAFT',
    alloy: 'Steel 42CrMo4',
    quantity: 10,
    steps: [saw, turn, deburr, inspect],
  },
  {
    name: 'Valve body',
    partNumber: 'VALVE',
    alloy: 'Brass CW614N',
    quantity: 8,
    steps: [saw, turn, mill, deburr, inspect],
  },
  { name: 'Pump unit', partNumber: 'PUMP', alloy: 'Steel 8.8', quantity: 4, steps: [assemble, inspect] },
] as const;
export const JOBS_AT_ONCE = PRODUCTS.length;

/** The simulated cell leaves these parts to the user. */
export const OWN_SERIALS = ['TRY-1', 'TRY-2', 'TRY-3', 'TRY-4', 'TRY-5'];

const userId = 'planner';

async function openJob(
  { call }: Gateway,
  order: {
    name: string;
    partNumber?: string;
    alloy: string;
    lot: string;
    steps: readonly StepInput[];
    dueDate?: string;
  },
  serials: { quantity: number; serialIds?: string[] },
): Promise<void> {
  const { name, partNumber, alloy, lot, steps, dueDate } = order;
  const goalQuantity = serials.quantity;
  const { id: jobId } = await call('job.create', { name, partNumber, goalQuantity, dueDate, userId });
  const path = await call('path.create', { jobId, name: 'Main route', goalQuantity, steps: [...steps], userId });
  const cert = await call('cert.create', { type: 'material', name: `${alloy} mill certificate`, lot, userId });
  await call('serial.create', { jobId, pathId: path.id, certId: cert.id, userId, ...serials });
}

/** The shop's order number `n`, counted from 0. */
export function openOrder(gateway: Gateway, n: number): Promise<void> {
  const { name, quantity, ...product } = PRODUCTS[n % PRODUCTS.length] ?? PRODUCTS[0];
  const minutes = product.partNumber === 'PUMP' ? 1 : 3 + (n % PRODUCTS.length);
  const dueDate = new Date(Date.now() + minutes * 60_000).toISOString();
  return openJob(gateway, { ...product, name: `WO-${1001 + n} ${name}`, lot: `H-${1001 + n}`, dueDate }, { quantity });
}

/** Opens the first jobs with some parts already along their routes, so that every station has work at once. */
export async function openShop(gateway: Gateway): Promise<void> {
  const last = JOBS_AT_ONCE - 1;
  for (let n = 0; n < last; n++) await openOrder(gateway, n);
  for (const [place, { id }] of (await gateway.call('serial.list', {})).entries()) {
    for (let step = 0; step < (place % 6) - 1; step++)
      await gateway.call('serial.advance', { id, userId, measurements: { boreMm: 20 } });
  }
  await openOrder(gateway, last);
  // The user is the operator of these parts, and has no gauge.
  const steps = [saw, deburr, inspect].map((step) => ({ ...step, uses: undefined, limits: undefined }));
  const order = { name: 'Try it yourself', alloy: 'Aluminium 6082', lot: 'H-1000', steps };
  await openJob(gateway, order, { quantity: OWN_SERIALS.length, serialIds: OWN_SERIALS });
}
