import { expect, test } from 'vitest';
import { read } from './rig.js';

async function cell(heading, text) {
  const sheet = await read('jobs', `Job,Qty,Step,${heading}\nA,1,Saw,"${text.replaceAll('"', '""')}"`);
  return sheet.all(sheet.columns[3].field)[0];
}

test.each([
  ['Torque 10..12 Nm', { name: 'Torque', min: 10, max: 12, unit: 'Nm' }],
  ['Pin 1: 4,5 V to 5,5 V', { name: 'Pin 1', min: 4.5, max: 5.5, unit: 'V' }],
  ['Pin 2 10-12', { name: 'Pin 2', min: 10, max: 12 }],
  ['Chill -20 - -5 °C', { name: 'Chill', min: -20, max: -5, unit: '°C' }],
  ['Gap 0.2 ± 0.1 mm', { name: 'Gap', min: 0.1, max: 0.3, unit: 'mm' }],
  ['Gap = 5mm +/-0.5', { name: 'Gap', min: 4.5, max: 5.5, unit: 'mm' }],
  ['Bore 20 +0.02/-0.01 mm', { name: 'Bore', min: 19.99, max: 20.02, unit: 'mm' }],
  ['Leak<=1e-3 mbar·l/s', { name: 'Leak', max: 0.001, unit: 'mbar·l/s' }],
  ['Soak min 5 max 10 min', { name: 'Soak', min: 5, max: 10, unit: 'min' }],
  ['Force ≥ 80 N', { name: 'Force', min: 80, unit: 'N' }],
  ['Pins = 8', { name: 'Pins', equals: 8 }],
  ['Firmware = "2.10"', { name: 'Firmware', equals: '2.10' }],
  ['Sealed = TRUE', { name: 'Sealed', equals: true }],
  ['Colour = dark red', { name: 'Colour', equals: 'dark red' }],
])('the limit %s', async (text, limit) => {
  expect(await cell('Limits', text)).toEqual([limit]);
});

test.each([
  [
    'Limits',
    'A 1,250..1,5\nB >= 2',
    [
      { name: 'A', min: 1.25, max: 1.5 },
      { name: 'B', min: 2 },
    ],
  ],
  ['Certs', 'material process', ['material', 'process']],
  [
    'Certs',
    'Material: 6082, T6, process (AMS 2750)',
    [
      { type: 'material', spec: '6082, T6' },
      { type: 'process', spec: 'AMS 2750' },
    ],
  ],
  ['Window', '30-45 min after Mixing of resin', { after: 'Mixing of resin', minSeconds: 1800, maxSeconds: 2700 }],
  ['Window', 'at least 1 h 30 min after Glue', { after: 'Glue', minSeconds: 5400 }],
  ['Window', 'within 2 days of Wash', { after: 'Wash', maxSeconds: 172_800 }],
  ['Minimum time (min)', '2', 120],
  ['Min time', '45 s', 45],
  [
    'Components',
    '2 x B-1; 4× M6 x 20 by lot; S-7 (serial)',
    [
      { partNumber: 'B-1', quantity: 2 },
      { partNumber: 'M6 x 20', quantity: 4, by: 'lot' },
      { partNumber: 'S-7', by: 'serial' },
    ],
  ],
  ['Uses', '2 x Fitter; Jig 4', [{ resource: 'Fitter', amount: 2 }, { resource: 'Jig 4' }]],
  ['Instructions', 'Clean.\nDry.', 'Clean.\nDry.'],
  ['Second person', 'no', undefined],
])('%s: %s', async (heading, text, value) => {
  expect(await cell(heading, text)).toEqual(value);
});

test.each([
  ['Limits', 'Leak < 5', 'Write <= or >='],
  ['Limits', 'Torque 10', 'is not a limit'],
  ['Limits', '10..12', 'is not a limit'],
  ['Limits', 'Torque 10..12, Angle 5..6', 'is not a limit'],
  ['Limits', 'Torque 10-12 Angle 5-6', 'is not a limit'],
  ['Limits', 'Torque = 10-12', 'could be text, a number or a range'],
  ['Limits', 'Gap 1 mm..2 cm', 'two units'],
  ['Limits', 'R 100 ohm ± 5%', 'percent of the value'],
  ['Limits', 'Bore 1.250..1.260', 'thousands or a fraction'],
  ['Window', '2 h after Glue', 'is not a window'],
  ['Window', '30..60 after Glue', 'is not a window'],
  ['Min time', '5', 'needs a unit'],
  ['Components', 'B-1 x 2', 'count first'],
  ['Components', 'B-1, B-2', 'one name or several'],
  ['Second person', 'yes', 'name of one earlier step'],
  ['Qualification', '#REF!', "spreadsheet's error"],
  ['Max', '5', 'looks as if it held a rule'],
])('%s: %s is refused', async (heading, text, message) => {
  await expect(cell(heading, text)).rejects.toThrow(message);
});
