import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { plcWarnings } from '../../config/plc-warnings.js';
import { previewer } from '../../devices/plc/preview.js';
import { proposeMapping } from '../../devices/plc/propose.js';
import { plcReply } from '../../devices/plc/reply.js';
import { readEvent, readPlcEvent } from '../../devices/plc-payload.js';
import { stationWith } from './station-rig.js';

const bytes = (payload) => Buffer.from(typeof payload === 'string' ? payload : JSON.stringify(payload));
const read = (payload, plc?) => readEvent(bytes(payload), stationWith({ plc }));
const brief = ({ event, code }) => code ?? [event.serial ?? event.state, event.result].join(' ').trim();
const tag = (id, v, more = {}) => ({ id, v, q: true, ...more });

/** The inputs that some messages make. A message may be `[topic, payload]` under `onTopics`. */
function inputsOf(keys, messages, onTopics = false) {
  const { plc } = stationWith({ plc: keys });
  const preview = previewer(plc);
  return messages.flatMap((message) =>
    preview(onTopics ? readPlcEvent(bytes(message[1]), plc, message[0]) : readPlcEvent(bytes(message), plc)),
  );
}
const heard = (keys, messages, onTopics?) => inputsOf(keys, messages, onTopics).map(brief);
const mapping = (serial, result, more = {}) => ({ type: 'complete', fields: { serial, result }, ...more });
const PLAIN = mapping('Sn', 'Ok');

describe('a path', () => {
  it.each([
    [
      'd[n=a.Sn].v',
      'd[n=a.Ok].v',
      {
        d: [
          { n: 'a.Ok', v: 0 },
          { n: 'a.Sn', v: 'W7' },
        ],
      },
    ],
    ['[id=ns=2;s=Sn[0]].v', '[id="Ok"]', [tag('Ok', false), tag('ns=2;s=Sn[0]', 'W7')]],
    ['a.b.c.Sn', 'a.b.c.Ok', { a: { b: 1, 'b.c': { Sn: 'W7' } }, 'a.b': { 'c.Ok': 'NG' } }],
    ['l[1]', 'l.0', { l: ['NOK', 'W7'] }],
    ['Sn', 'Ok', { Sn: { Value: { Type: 12, Body: 'W7' }, StatusCode: {} }, Ok: { value: false, quality: 192 } }],
    ['Sn', 'Ok', { Sn: { len: 2, data: 'W7old' }, Ok: { LEN: 2, DATA: [78, 71, 1] } }],
    ['Sn', 'Ok', { Sn: [87, 55, 0, 56], Ok: Buffer.from('NG') }],
    ['Sn', 'Ok', { Sn: [254, 2, 87, 55, 56], Ok: ['N', 'G', ''] }],
  ])('%s and %s find a failure', (serial, result, payload) => {
    expect(heard(mapping(serial, result), [payload])).toEqual(['W7 fail']);
  });

  it('refuses a tag that is absent or has two values, and a length beyond the data', () => {
    const lists = [
      [tag('Sn', 'W7')],
      [tag('Sn', 'W7'), tag('Ok', false), tag('Ok', true)],
      [tag('Sn', { LEN: 3, DATA: [87, 55] }), tag('Ok', true)],
    ];
    expect(heard(mapping('[id=Sn].v', '[id=Ok].v'), lists)).toEqual(['BAD_EVENT', 'BAD_EVENT', 'BAD_EVENT']);
  });

  it.each([
    ['v.0.v', 1],
    ['v[2].v', 1],
    ['v[id=A.0.x].v', 0],
    ['DB1.DBX0.1', 0],
    ['L1.Sn', 0],
  ])('%s gets %i warnings', (serial, count) => {
    expect(plcWarnings([stationWith({ plc: { fields: { serial } } })])).toHaveLength(count);
  });
});

describe('quality', () => {
  const withQuality = (quality) => heard(mapping('Sn', 'Ok.v'), [{ Sn: 'W7', Ok: { v: true, ...quality } }]);

  it.each([
    { q: 192 },
    { Quality: 'GOOD' },
    { StatusCode: 0 },
    { statusCode: { value: 0 } },
    { StatusCode: '0x00960000' },
  ])('%j is good', (quality) => expect(withQuality(quality)).toEqual(['W7 pass']));

  it.each([
    { q: 0 },
    { q: 64 },
    { q: null },
    { quality: 'Uncertain' },
    { StatusCode: 0x8031_0000 },
    { StatusCode: { Code: 0x4000_0000 } },
    { Status: 'BadTimeout' },
  ])('%j is not', (quality) => expect(withQuality(quality)).toEqual(['BAD_EVENT']));

  it('counts around a value too, unless the key is itself mapped', () => {
    expect(heard(PLAIN, [{ Sn: 'W7', Ok: true, quality: 'bad' }])).toEqual(['BAD_EVENT']);
    expect(heard(mapping('Sn', 'quality'), [{ Sn: 'W7', quality: 'NG' }])).toEqual(['W7 fail']);
  });

  it('of a measurement stops a pass, and no failure', () => {
    const messages = [true, false].map((Ok) => ({ Sn: 'W7', Ok, F: { v: 3, q: false } }));
    const [pass, fail] = inputsOf({ ...PLAIN, measurements: { f: 'F.v' } }, messages);
    expect([pass.code, fail.event.measurements]).toEqual(['BAD_EVENT', { f: 'bad quality' }]);
  });
});

describe('a complete without a result', () => {
  const keys = { type: 'complete', fields: { serial: 't[id=Sn].v', state: 'Status' } };
  const beside = (rest, ...tags) => heard(keys, [{ t: [tag('Sn', 'NG', { quality: 'Good' }), ...tags], ...rest }]);

  it.each([
    { Judgement: 2 },
    { a: { b: [{ PartOK: false }] } },
    { 'DB1.is_good': 0 },
    { x: 'n.i.O.' },
    { note: 'Leak test FAILED' },
    { measurements: { vision: 'NOK' } },
    { reason: 'rejected' },
    { x: { LEN: 2, DATA: [78, 71] } },
    { Error: 7 },
    { results: ['x'] },
  ])('is refused beside %j', (rest) => expect(beside(rest)).toEqual(['BAD_EVENT']));

  it('is refused beside such a tag, or such a column', () => {
    expect([...beside({}, tag('L2.Result', 3)), ...beside({}, tag('X', 'Fail'))]).toEqual(['BAD_EVENT', 'BAD_EVENT']);
    expect(heard({ type: 'complete', columns: ['serial', '-'] }, ['W7,NG', 'W7,5'])).toEqual(['BAD_EVENT', 'W7']);
  });

  it.each([{}, { Status: 1 }, { Error: false }, { Running: true, Housing: 'Long', bypass: 0 }, { goodCount: 5 }])(
    'passes beside %j',
    (rest) => expect(beside(rest, tag('Speed', 3))).toEqual(['NG']),
  );
});

describe('a failure', () => {
  const failing = (rest) => read(`{"type":"complete","serial":"W7","result":"NG",${rest}}`).event;

  it.each(['NaN', '-nan(ind)', '+Inf', '-Infinity', '1.#QNAN', '****', 'null', '1.2.3'])('keeps %s as text', (word) => {
    expect(failing(`"measurements":{"a":${word},"b":[.5,${word}]}`).measurements).toEqual({ a: word, b: [0.5, word] });
  });

  it.each(
    [
      '"measurements":{"a":1e999}',
      '"measurements":{"a":,"b":1}',
      '"measurements":{"":{"min":1}}',
      '"measurements":[1]',
      '"userId":{}',
      '"id":1.5',
      `"reason":"${'x'.repeat(300)}"`,
      `"measurements":{"a":NaN,"curve":[${Array(9000).fill(1)}]}`,
      '"components":[{"lot":[]}]',
    ].map((rest) => [rest.slice(0, 40), rest]),
  )('outlives %s', (_, rest) => expect(failing(rest)).toMatchObject({ serial: 'W7', result: 'fail' }));

  it('outlives a decimal comma behind it, which a pass does not', () => {
    expect(heard({ type: 'complete', columns: ['serial', 'result', 'f'] }, ['W7,NG,1,5', 'W7,OK,1,5'])).toEqual([
      'W7 fail',
      'BAD_EVENT',
    ]);
  });
});

describe('several events', () => {
  const parts = [{ Sn: 'W7', Ok: false }, 5, { Sn: 'W8', Ok: true }];

  it('are read one by one', () => {
    expect(heard(PLAIN, [parts])).toEqual(['W7 fail', 'BAD_EVENT', 'W8 pass']);
    expect(heard(PLAIN, ['{"Sn":"W7","Ok":0}\n{"Sn":"W8","Ok":1}'])).toEqual(['W7 fail', 'W8 pass']);
    expect(heard({ type: 'complete', columns: ['serial', 'result'] }, ['W7,0\r\nW8,1'])).toEqual([
      'W7 fail',
      'W8 pass',
    ]);
    expect(heard(PLAIN, [Array(1001).fill(parts[0])])).toEqual(['BAD_EVENT']);
  });

  it('share what the message around them says, and its trigger', () => {
    const keys = { ...PLAIN, each: 'd.parts', trigger: 'N' };
    const message = { N: 4, Ok: false, d: { parts: [{ Sn: 'W7' }, parts[2]] } };
    expect(heard(keys, [message, message, { N: 5 }])).toEqual(['W7 fail', 'W8 pass', 'BAD_EVENT']);
  });
});

describe('a trigger', () => {
  const keys = { ...PLAIN, trigger: 'T', measurements: { f: 'F' } };
  const onTopics = { ...keys, topic: 'l/#' };
  const publish = (text) => text.split(' ').map((pair) => [`l/p/${pair.split('=')[0]}`, pair.split('=')[1]]);

  it.each([
    [[false, true, true, false, true], 2],
    [[0, 1, 1, 0, 0, '1'], 2],
    [[7, 7, 8, 9, 0, 0], 3],
    [[65_535, 0, 0, 1], 3],
    [['OFF', 'ON', 'TRUE'], 1],
  ])('going %j makes %i events', (levels, count) => {
    expect(
      heard(
        keys,
        levels.map((T) => ({ Sn: 'W7', Ok: true, T })),
      ),
    ).toEqual(Array(count).fill('W7 pass'));
  });

  it('of bad quality is refused once, and does not rise again when it recovers', () => {
    const messages = [true, false, false, true].map((q) => ({ Sn: 'W7', Ok: true, T: { v: q, q } }));
    expect(heard(keys, messages)).toEqual(['W7 pass', 'BAD_EVENT']);
  });

  it.each([
    ['Sn=007 Ok=false Sn=007 T=1 T=1', ['007 fail']],
    ['Ok=true Sn=W7 T=1', ['BAD_EVENT']],
    ['Sn=W7 Ok=true T=1 Sn=W8 T=2 Ok=false T=3', ['W7 pass', 'BAD_EVENT', 'W8 fail']],
    ['Sn=W7 Ok={"v":true,"q":false} T=1 Ok={"v":true,"q":true} T=2', ['BAD_EVENT', 'W7 pass']],
  ])('takes the latest of %s', (text, events) => expect(heard(onTopics, publish(text), true)).toEqual(events));

  it("hands no part the last part's measurement", () => {
    const inputs = inputsOf(onTopics, publish('Sn=W7 F=2.5 Ok=1 T=1 F=2.5 Sn=W8 Ok=1 T=2'), true);
    expect(inputs.map(({ event }) => event.measurements)).toEqual([{ f: 2.5 }, undefined]);
  });

  it('remembers a result that is not mapped', () => {
    const unmapped = { ...onTopics, fields: { serial: 'Sn' } };
    expect(heard(unmapped, publish('Sn=W6 T=1 Sn=W7 Judge=2 T=2 Sn=W8 T=3'), true)).toEqual([
      'W6',
      'BAD_EVENT',
      'BAD_EVENT',
    ]);
  });

  it('plays buffered changes by their times, and takes tags that come alone', () => {
    const tags = mapping('[id=Sn].v', '[id=Ok].v', { trigger: '[id=T].v' });
    const changes = [
      ['Sn', 'W8', 3],
      ['T', false, 3],
      ['Sn', 'W7', 1],
      ['Ok', false, 1],
      ['T', true, 2],
    ].map(([id, v, t]) => tag(id, v, { t }));
    const inputs = inputsOf(tags, [changes, tag('Ok', true), tag('T', true, { type: 'Boolean' })]);
    expect(inputs.map(brief)).toEqual(['W7 fail', 'W8 pass']);
    expect(inputs[1].event.id).toBeUndefined();
  });
});

describe('a reply', () => {
  it('may be a list of tag writes', () => {
    const reply = [
      { id: 'L.Go', v: 'ok' },
      { id: '=step', v: 'step', n: 2 },
    ];
    expect(JSON.parse(plcReply({ ok: false }, stationWith({ plc: { reply } }).plc))).toEqual([
      { id: 'L.Go', v: false },
      { id: 'step', v: null, n: 2 },
    ]);
  });

  it.each([[{ Go: 'ok', N: 'codenumber' }], [['ok', 'Go']], [{ Go: 'Yes' }]])('may not be %j', (reply) => {
    expect(() => stationWith({ plc: { reply } })).toThrow(/field of a verdict|must list/);
  });
});

describe('a proposed mapping', () => {
  it.each([
    [
      [
        [
          'k',
          {
            timestamp: 1,
            values: [tag('L.Force', 2), tag('L.PartOK', false), tag('L.SerialNo', 'W7'), tag('L.Done', true)],
          },
        ],
      ],
    ],
    [
      [
        ['a/b/Barcode', 'W7'],
        ['a/b/Judge', 'NG'],
        ['a/b/Trigger', 'true'],
      ],
    ],
    [[['k', { Line: 'A', Parts: [{ PartId: { LEN: 2, DATA: [87, 55] }, Result: 'NOK' }] }]]],
    [[['k', { Part: 'W7', Reject: true }]]],
    [[['k', { Part: 'W7', OK_NG: false }]]],
  ])('reads the failure in %j', (messages) => {
    const { plc } = proposeMapping(messages.map(([topic, payload]) => ({ topic, payload: bytes(payload) })));
    expect(heard(plc, messages, true)).toEqual(['W7 fail']);
  });

  it('says what it cannot know', () => {
    expect(proposeMapping([{ payload: bytes({ Part: 'W7', Judge: 2 }) }]).notes.join()).toMatch(
      /values of Judge mean: 2/,
    );
  });
});

it('any messages are read, remembered and proposed for without a throw', () => {
  const words = fc.constantFrom(
    'Sn',
    'Ok',
    'T',
    'l',
    'id',
    'v',
    'q',
    't',
    'LEN',
    'DATA',
    'StatusCode',
    'components',
    'results',
    'measurements',
    '__proto__',
  );
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.oneof(words, fc.jsonValue({ maxDepth: 1 }), fc.nat(2)),
      fc.array(tie('value'), { maxLength: 3 }),
      fc.dictionary(words, tie('value')),
    ),
  }));
  const mappings = [
    { ...PLAIN, measurements: { m: 'l' } },
    mapping('l[id=Sn].v', undefined, { trigger: 'T' }),
    { ...PLAIN, each: 'l', trigger: 'T' },
    { ...PLAIN, topic: 'a/#', trigger: 'T' },
  ];
  const property = fc.property(
    fc.constantFrom(...mappings),
    fc.array(
      fc.tuple(
        words.map((word) => `a/${word}`),
        value,
      ),
    ),
    (keys, messages) => {
      for (const { kind } of inputsOf(keys, messages, true)) expect(['event', 'unreadable']).toContain(kind);
      proposeMapping(messages.map(([topic, payload]) => ({ topic, payload: bytes(payload) })));
    },
  );
  fc.assert(property, { seed: 1883, numRuns: 600 });
  const deep = `{"T":1,"l":[{"Sn":"W7","x":${'['.repeat(100_000)}${']'.repeat(100_000)}}]}`;
  for (const keys of mappings) expect(heard(keys, [deep])).toEqual(['BAD_EVENT']);
});

describe('the fields of assemblies, carriers and shipments', () => {
  it('pass through under their own names, and are no suspects', () => {
    const event = {
      type: 'complete',
      serial: 'W7',
      components: [{ serial: 'NG' }, { partNumber: 'K9', lot: 'NG-1' }],
      results: { A: 'fail' },
      at: 5,
    };
    expect(read(event).event).toEqual(event);
    expect(read({ type: 'ship', serial: 'W7', shipment: 12 }).event.shipment).toBe('12');
  });

  it("are mapped, in the PLC's own words", () => {
    const plc = { type: 'complete', fields: { serial: 'Sn', components: 'C', results: 'R' }, results: { 3: 'fail' } };
    expect(read({ Sn: 'W7', C: ['A1', '', 42], R: { A: 3 } }, plc).event).toMatchObject({
      components: [{ serial: 'A1' }, { serial: '42' }],
      results: { A: 'fail' },
    });
    expect([read({ Sn: 'W7' }, plc).code, read({ Sn: 'W7', R: { A: 1 } }, plc).code]).toEqual([
      'BAD_EVENT',
      'BAD_EVENT',
    ]);
  });
});
