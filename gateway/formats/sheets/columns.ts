// The columns of each kind of import, and the headings that they go by.
import { ADVANCEMENT_MODES, DEPENDENCY_TYPES } from '../../../domain/tracking/path.js';
import { CERT_TYPES } from '../../../domain/tracking/step-rules.js';
import { asCode, asFlag, asGtin, asName, asOneOf, asScanned, asSerial, itemsOf } from './cells.js';
import { asCertNeeds, asComponents, asOneName, asQualifications, asUses, asWindow } from './interlocks.js';
import { asLimit } from './limits.js';
import type { Notation } from './notation.js';

interface Traits {
  /** Other headings for it, joined by commas. Two of them in one file are an error. */
  also?: string;
  /** What other systems call it, best first. These count only where it has no heading of its own. */
  usual?: string;
  required?: true;
  /** Its loss would loosen a rule or join two records, so a failed formula is an error and not an empty cell. */
  vital?: true;
  /** An empty cell continues the row above, so a placeholder must not pass for one. */
  continues?: true;
  /** It means nothing without this other column. */
  goesWith?: string;
}

export interface Column<Value = unknown> extends Traits {
  read(text: string, notation: Notation): Value;
  /** What it takes from a workbook's formatted cell. Text takes what is shown. */
  holds: 'text' | 'number' | 'seconds' | 'date';
}

const text = <Value>(read: Column<Value>['read'], traits: Traits = {}): Column<Value> => ({
  read,
  holds: 'text',
  ...traits,
});
const numeric =
  (way: 'number' | 'count' | 'seconds') =>
  (traits: Traits = {}): Column<number> => ({
    read: (cell, notation) => notation[way](cell),
    holds: way === 'seconds' ? way : 'number',
    ...traits,
  });
const [number, count, seconds] = [numeric('number'), numeric('count'), numeric('seconds')];
const date = (traits: Traits): Column<string> => ({
  read: (cell, notation) => notation.date(cell),
  holds: 'date',
  ...traits,
});

const required = true;
const vital = true;
const ORDERS =
  'work order, wo, production order, prod order, manufacturing order, mo, shop order, works order, job order';
const WORK_ORDER = `${ORDERS.replaceAll(/\w[^,]*/g, '$&, $& no, $& id')}, job no, fertigungsauftrag, auftrag, order no`;
const ROUTE = 'routing, routing name, route name';

const validUntil = date({
  vital,
  also: 'expires, expiry, expiry date, expiration date, valid to',
  usual:
    'expiration, expires on, expires at, expire date, exp date, exp, date of expiry, valid till, valid thru, ' +
    'valid through, valid upto, good until, use by, best before, gültig bis, ablaufdatum',
});

export const COLUMNS = {
  jobs: {
    job: text(asCode, { required, continues: true, also: 'job name, name', usual: `${WORK_ORDER}, order, job id` }),
    goalQuantity: count({
      required,
      also: 'quantity, qty, goal',
      usual:
        'goal qty, qty to manufacture, qty to produce, qty to make, qty to build, order qty, qty ordered, ordered qty, ' +
        'planned qty, production qty, prod qty, target qty, job qty, wo qty, work order qty, required qty, qty required, ' +
        'build qty, start qty, total qty, lot size, batch size, auftragsmenge, menge',
    }),
    step: text(asName, {
      required,
      also: 'step name, operation',
      usual:
        'operation name, operation description, operation desc, operation short text, op name, op description, op desc, ' +
        'step description, process step, routing step, process, task, activity, op, arbeitsgang, vorgang',
    }),
    jobId: text(asScanned, { vital, also: 'id' }),
    dueDate: date({
      also: 'due',
      usual:
        'date due, due by, deadline, required date, req due date, required by, need date, need by, need by date, ' +
        'delivery date, expected delivery date, promise date, basic finish date, planned end date, finish date, liefertermin',
    }),
    weight: number(),
    partNumber: text(asScanned, {
      vital,
      usual:
        'part no, pn, item no, item code, item to manufacture, production item, material no, article no, product code, sku, artikelnummer',
    }),
    gtin: text(asGtin, { vital, usual: 'gtin 14, gtin 13, ean, ean 13, upc, ean upc' }),
    path: text(asName, { vital, also: 'path name, route', usual: ROUTE }),
    advancementMode: text(asOneOf(ADVANCEMENT_MODES), { vital, also: 'mode' }),
    order: number({
      vital,
      also: 'step order, sequence, seq',
      usual:
        'operation no, op no, operation seq, operation sequence, op seq, opr seq, step no, sequence no, seq no, sequence id',
    }),
    location: text(asName, {
      vital,
      usual: 'workstation, work center, work centre, work ctr, station, machine, resource, arbeitsplatz',
    }),
    optional: text(asFlag),
    dependencyType: text(asOneOf(DEPENDENCY_TYPES), { vital, also: 'dependency' }),
    requiredCerts: text(asCertNeeds, {
      vital,
      also: 'certs, certificates, required certificates',
      usual:
        'required cert, required certificate, certs required, cert required, certificates required, certificate required',
    }),
    standardSeconds: seconds({
      also: 'seconds',
      usual: 'standard, std, standard time, std time, cycle time, time per piece, time per unit',
    }),
    tool: text(asCode, { usual: 'tool no, tool id, tooling' }),
    limits: text((cell, notation) => itemsOf(cell).map((item) => asLimit(item, notation)), {
      vital,
      usual: 'limit, spec limits, test limits, acceptance criteria',
    }),
    measurement: text(asName, { vital, usual: 'measurement name, characteristic' }),
    lowerLimit: number({
      vital,
      goesWith: 'measurement',
      also: 'min',
      usual: 'lsl, minimum, lower, lower spec limit, low limit, min value',
    }),
    upperLimit: number({
      vital,
      goesWith: 'measurement',
      also: 'max',
      usual: 'usl, maximum, upper, upper spec limit, high limit, max value',
    }),
    unit: text(asName, { goesWith: 'measurement', usual: 'units, uom' }),
    maxAttempts: count({ vital, usual: 'attempts, maximum attempts, max tries' }),
    onFail: text(asOneOf(['hold', 'retest']), { vital, usual: 'on failure' }),
    waitsForDeferred: text(asFlag, { vital }),
    window: text(asWindow, { vital, usual: 'time window' }),
    minSeconds: seconds({ vital, also: 'min time, minimum time', usual: 'min, minimum' }),
    qualification: text(asOneName('qualification'), {
      vital,
      usual: 'required qualification, qualification required, skill',
    }),
    secondPerson: text(asOneName('earlier step'), { vital, usual: 'second person for, four eyes' }),
    components: text(asComponents, { vital }),
    instructions: text(String, { usual: 'instruction, work instructions, work instruction' }),
    uses: text(asUses),
    gateway: text(asScanned, { vital, usual: 'gateway id' }),
  },
  serials: {
    serial: text(asSerial, {
      required,
      also: 'serial id, serial number, serial no, sn, id',
      usual: 'serial no, serials, lot serial no, unit serial, seriennummer',
    }),
    job: text(asCode, { required, also: 'job id, job name', usual: `${WORK_ORDER}, order` }),
    path: text(asName, { vital, also: 'path id, path name, route', usual: ROUTE }),
    certId: text(asScanned, { vital, also: 'cert, certificate', usual: 'certificate id, cert no, certificate no' }),
  },
  certs: {
    type: text(asOneOf(CERT_TYPES), { required, usual: 'cert type, certificate type, kind, category, typ' }),
    name: text(asName, {
      required,
      usual: 'cert name, certificate name, certificate, title, description, bezeichnung, certificate no, cert no',
    }),
    id: text(asScanned, { also: 'cert id', usual: 'certificate id' }),
    lot: text(asScanned, { usual: 'lot no, lot id, lot code, batch, batch no, batch id, heat, heat no, charge' }),
    spec: text(asName, { usual: 'specification, material spec, grade, material grade, alloy' }),
    validUntil,
  },
  boms: {
    bom: text(asName, {
      required,
      continues: true,
      also: 'bom name, name',
      usual:
        'bom no, bom id, bill of materials, assembly, assembly no, parent, parent item, parent part, parent part no, stückliste, product',
    }),
    partType: text(asCode, {
      required,
      also: 'part',
      usual:
        'component, component no, component item, component part, child, child item, child part, part no, pn, item code, ' +
        'item no, material, komponente, item',
    }),
    requiredQuantityPerBuild: number({
      required,
      also: 'quantity, qty',
      usual:
        'qty per, qty per build, qty per assembly, qty per parent, qty per unit, component qty, required qty, qty required, menge',
    }),
    jobs: text((cell) => itemsOf(cell).map(asCode), { also: 'job, job ids, contributing jobs, contributing job ids' }),
  },
  users: {
    name: text(asName, {
      required,
      continues: true,
      also: 'user, user name',
      usual: 'full name, employee name, operator name, employee, operator',
    }),
    id: text(asScanned, {
      vital,
      also: 'user id',
      usual: 'badge, badge no, badge id, employee no, employee id, staff no, personnel no',
    }),
    department: text(asName, { usual: 'dept' }),
    qualifications: text(asQualifications, { vital, also: 'qualification', usual: 'skills, skill' }),
    validUntil,
  },
} satisfies Record<string, Record<string, Column>>;

export type ImportKind = keyof typeof COLUMNS;
export const IMPORT_KINDS = Object.keys(COLUMNS) as [ImportKind, ...ImportKind[]];

export type Row<Kind extends ImportKind> = { row: number } & {
  [Name in keyof (typeof COLUMNS)[Kind]]?: (typeof COLUMNS)[Kind][Name] extends Column<infer Value> ? Value : never;
};

export const columnsOf = (kind: ImportKind): [string, Column][] => Object.entries<Column>(COLUMNS[kind]);

export const requiredColumns = (kind: ImportKind): string[] =>
  columnsOf(kind).flatMap(([name, column]) => (column.required ? name : []));
