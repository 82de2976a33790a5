import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadConfig } from '../../config/load.js';
import { scratch } from '../support/rig.js';

function load(text) {
  const file = join(scratch(), 'f.yaml');
  writeFileSync(file, text);
  return loadConfig(file);
}
const station = (...lines) => `stations:\n  - id: a\n${lines.map((line) => `    ${line}\n`).join('')}`;

test.each([
  [
    station('plc:', '  fields:', '    serial: Id', '    result: #Verdict'),
    /:6: stations\[0\].plc.fields.result: has no value.*quotes/,
  ],
  [station('plc:', '  measurements:', '    port: #P1'), /measurements.port: has no value/],
  [station('plc: { results: { pass: ~ } }'), /results.pass: has no value/],
  [station('location: #2'), /location: has no value/],
  [station('steps:'), /steps: has no value/],
  [station('onScan:'), /onScan: has no value/],
  [station('barcodes:', '  pattern: #(?<serial>.*)'), /pattern: has no value/],
  ['access:\n  requireOnLoopback:\n', /requireOnLoopback: has no value/],
  ['http:\n  tls:\n', /http.tls: has no value/],
  ['uplink:\n  url: mqtt://a\n  allowCommands:\n', /allowCommands: has no value/],
  ['http:\n\tport: 80\n', /^\S+:2: is indented with a tab/],
  ['http:\n  host: a\n\tport: 80\n', /^\S+:3: is indented with a tab/],
  ['http:\n\u00a0\u00a0port: 80\n', /^\S+:2: is indented with a no-break space/],
  ['http:\n  port:\u00a080\n', /^\S+:2: has a no-break space/],
  ['http:\n  port:80\n', /^\S+:2: has no space after its colon/],
  [station('steps: [“Saw”]'), /:3: has curly quotes/],
  [station('steps: Saw, Mill'), /steps: must be a list/],
  [station('debounceMs: "1.500"'), /must be a number|must be a whole number/],
])('%j is refused by its cause', async (text, message) => {
  await expect(load(text)).rejects.toThrow(message);
});

test.each([
  [
    `access:\nuplink:\nhttp:\n  port:\nbackup:\n  dir:\n${station('scanner:', 'debounceMs:')}`,
    { http: { port: 3000 }, stations: [{ debounceMs: 1500 }] },
  ],
  ['http:\r  port: "8080"\r', { http: { port: 8080 } }],
  [
    '```yaml\naccess: { requireOnLoopback: yes, trustedNetwork: Off }\n```\n',
    { access: { requireOnLoopback: true, trustedNetwork: false } },
  ],
  [station('steps: Saw', 'onScan: Check'), { stations: [{ steps: ['Saw'], onScan: 'check' }] }],
  [station('steps: [010, 20]', 'location: 1.10'), { stations: [{ steps: ['010', '20'], location: '1.10' }] }],
])('%j has one reading', async (text, config) => {
  expect(await load(text)).toMatchObject(config);
});
