// The reference of configuration keys, from the schemas that check them.
import { z } from 'zod';
import { hubConfigSchema } from '../../dist/config/hub.js';
import { configSchema } from '../../dist/config/schema.js';
import { code, table } from './markdown.js';

/** Keys that get a table of their own, each with the page that says what they do. */
const SECTIONS = {
  access: 'access.md#when-a-token-is-needed',
  broker: 'broker.md',
  uplink: 'uplink.md#configuration',
  backup: 'operation.md#backups',
  prune: 'operation.md#pruning',
  shifts: 'oee.md#shifts',
  planning: 'planning.md',
  'stations[]': 'stations.md#stations',
  'stations[].scanner': 'scanners.md#scanners',
  'stations[].barcodes': 'scanners.md#barcodes',
  'stations[].plc': 'plc-messages.md#mappings',
  'stations[].modbus': 'plcs.md#modbus',
  'stations[].opcua': 'plcs.md#opc-ua',
  'stations[].s7': 'plcs.md#s7',
  'stations[].ethernetIp': 'plcs.md#ethernetip',
};

const jsonSchemaOf = (schema) =>
  z.toJSONSchema(schema, {
    io: 'input',
    unrepresentable: 'any',
    override({ zodSchema, jsonSchema }) {
      // Zod leaves out the default of a key whose value it transforms.
      const { type, defaultValue } = zodSchema._zod.def;
      if (type === 'default' || type === 'prefault') jsonSchema.default = defaultValue;
    },
  });

function rangeOf({ minimum, exclusiveMinimum, maximum }) {
  const [least, most] = [minimum, maximum].map((bound) =>
    Math.abs(bound) < Number.MAX_SAFE_INTEGER ? bound.toLocaleString('en-US') : undefined,
  );
  if (least && most) return `, ${least} to ${most}`;
  const from = least ? `, from ${least}` : exclusiveMinimum === undefined ? '' : `, above ${exclusiveMinimum}`;
  return from + (most ? `, up to ${most}` : '');
}

function takes(node) {
  const values = node.enum ?? (node.const === undefined ? undefined : [node.const]);
  if (values) return [...new Set(values.map(code))].join(', ');
  if (node.anyOf) return [...new Set(node.anyOf.map(takes))].join(' or ');
  switch (node.type) {
    case 'string':
      return node.format === 'date-time'
        ? 'a time with its offset'
        : `text${node.maxLength ? `, up to ${node.maxLength} characters` : ''}`;
    case 'integer':
      return `a whole number${rangeOf(node)}`;
    case 'number':
      return `a number${rangeOf(node)}`;
    case 'boolean':
      return '`true`, `false`';
    case 'array':
      return `a list${node.maxItems ? ` of up to ${node.maxItems.toLocaleString('en-US')}` : ''} (${takes(node.items)})`.replace(
        '(keys)',
        'with the keys below',
      );
    case 'object':
      if (node.properties) return 'keys';
      return `a map${node.propertyNames?.enum ? ` from ${takes(node.propertyNames)}` : ''} (${takes(node.additionalProperties)})`;
    default:
      return 'any shape';
  }
}

function defaultOf(value) {
  if (value === undefined || value === '' || (typeof value === 'object' && Object.keys(value).length === 0)) return '';
  return code(typeof value === 'string' ? value : JSON.stringify(value).replaceAll(',"', ', "'));
}

/** Adds a row for each key under `node` to the table of `section`. */
function collect(tables, node, section, above, isSection) {
  const rows = tables.get(section) ?? tables.set(section, []).get(section);
  for (const [name, child] of Object.entries(node.properties)) {
    const [inner, mark] =
      [
        [child, ''],
        [child.items, '[]'],
        [child.additionalProperties, '.<name>'],
      ].find(([candidate]) => candidate?.properties) ?? [];
    const key = above + name;
    const whole = (section ? `${section}.` : '') + key + mark;
    const isRequired = node.required?.includes(name) && child.default === undefined;
    if (mark !== '' || child.description) {
      const about = child.description ? `. ${child.description}` : '';
      rows.push([code(key), takes(child) + about, isRequired ? 'required' : defaultOf(child.default)]);
    }
    if (inner && isSection(whole)) collect(tables, inner, whole, '', isSection);
    else if (inner) collect(tables, inner, section, `${key}${mark}.`, isSection);
  }
  return tables;
}

const HEADINGS = ['Key', 'Takes', 'Default'];

export const gatewayKeys = () =>
  [...collect(new Map(), jsonSchemaOf(configSchema), '', '', (key) => key in SECTIONS)]
    .map(([section, rows]) => {
      const head = section && `### ${code(section)}\n\nSee [what they do](${SECTIONS[section]}).\n\n`;
      return head + table(HEADINGS, rows);
    })
    .join('\n\n');

export const hubKeys = () =>
  table(HEADINGS, collect(new Map(), jsonSchemaOf(hubConfigSchema), '', '', () => false).get(''));
