// Finding a device and seeing what it sends, before a station has it.
import { setImmediate } from 'node:timers/promises';
import { z } from 'zod';
import { deviceKey } from '../../config/device-clashes.js';
import type { Address } from '../../config/line.js';
import type { StationConfig } from '../../config/station.js';
import { MAX_FRAME_BYTES } from '../../devices/lines/framer.js';
import { isUsb, listPorts, portSchema } from '../../devices/lines/ports.js';
import type { Message } from '../../devices/message.js';
import { plcLineProtocol } from '../../devices/plc/line.js';
import { describeMessage, previewer } from '../../devices/plc/preview.js';
import { proposeMapping, type SeenMessage } from '../../devices/plc/propose.js';
import { readEvent, readPlcEvent } from '../../devices/plc-payload.js';
import { readBarcode } from '../../devices/scan.js';
import { decodeText, showText } from '../../devices/text.js';
import { flag, object, oneOf, optionalText } from '../../domain/fields.js';
import { badRequest, notAllowed, Refusal } from '../../domain/refusal.js';
import { refuse } from '../base/refused.js';
import { type Hearing, LEASE_MS, MAX_HEARD, type Overheard } from '../cell/listening.js';
import { type Context, query } from './command.js';
import { id, success } from './inputs.js';
import { parseBody } from './json.js';
import { checkedStation } from './station-setup.js';

const MAX_SHOWN = 1000;
const MAX_PROPOSED_FROM_BYTES = 32_768;
const MAX_SEARCHED_PORTS = 32;
const FILTER = /^(\+|[^+#/]*)(\/(\+|[^+#/]*))*(\/#)?$|^#$/;

const portsOf = ({ cell }: Context): z.output<typeof portSchema>[] =>
  listPorts(cell.stations.map(({ config }) => config));

/** A port on the board may be a console or a modem, so the search opens only those on USB. */
function freeUsbPorts(context: Context): string[] {
  const free = portsOf(context).filter((port) => port.present && port.stations.length === 0 && isUsb(port));
  if (free.length > 0) return free.slice(0, MAX_SEARCHED_PORTS).map(({ name }) => name);
  return refuse(
    notAllowed('No free USB serial port was found. A scanner has one only in USB-COM mode, not in keyboard mode'),
  );
}

/** A second reader would take some of the station's scans. */
const usesLine = ({ scanner, plc, modbus }: StationConfig, line: Address): boolean =>
  [scanner, plc, modbus].some((own) => own && (own.path ?? own.host) && deviceKey(own) === deviceKey(line));

function readerFor(
  kind: 'scanner' | 'plc',
  { barcodes, plc }: StationConfig,
  hearing: Hearing,
): (heard: Overheard) => Message | undefined {
  if (kind === 'scanner') return ({ bytes }) => readBarcode(decodeText(bytes), barcodes);
  if (!plc) return ({ bytes }) => readEvent(bytes);
  return hearing.topic === undefined
    ? ({ bytes }) => plcLineProtocol(plc).read(bytes)
    : ({ bytes, from }) => readPlcEvent(bytes, plc, from);
}

/** A proposal is worked out without a pause, so its samples are few enough to hold up no verdict. */
function newestWithin(samples: SeenMessage[]): SeenMessage[] {
  let left = MAX_PROPOSED_FROM_BYTES;
  return samples.slice(
    samples.findLastIndex(({ payload }) => {
      left -= payload.length;
      return left < 0;
    }) + 1,
  );
}

const UNREAD = {
  fragment: 'not used: it has no terminator, or its start is missing',
  oversize: `not read here: it is too long. A frame has at most ${MAX_FRAME_BYTES} bytes`,
};

export const deviceQueries = {
  'device.ports': query({
    route: 'GET /api/devices/ports',
    summary: "The gateway's serial ports, by their stable names, with the stations that use them",
    role: 'supervisor',
    input: object({}),
    output: z.array(portSchema),
    run: (_, context) => portsOf(context),
  }),

  'device.listen': query({
    route: 'POST /api/devices/listening',
    summary: 'Listen to a topic, a line, or every free USB port. Nothing that is heard reaches a station',
    role: 'supervisor',
    input: object({
      topic: optionalText(500).describe('A filter on the embedded broker'),
      line: z
        .record(z.string(), z.unknown(), { error: 'must be an object' })
        .default({})
        .describe("A scanner's line keys. Under `search`, without path or host"),
      search: flag().optional().describe('Open every free USB port'),
    }),
    output: z.object({ id: z.string() }),
    run({ topic, line, search }, context) {
      if (topic !== undefined && !FILTER.test(topic)) refuse(badRequest('topic must be a filter, such as line1/#'));
      const ways = [topic, line.path ?? line.host, search || undefined].filter((way) => way !== undefined);
      if (ways.length !== 1) refuse(badRequest('Give one of topic, line.path, line.host and search'));
      const lines =
        topic !== undefined ? [] : search ? freeUsbPorts(context).map((path) => ({ ...line, path })) : [line];
      const checked = lines.flatMap((scanner) => checkedStation({ id: 'device', scanner }).scanner ?? []);
      const user = context.cell.stations.find(({ config }) => checked.some((one) => usesLine(config, one)));
      if (user) refuse(new Refusal('IN_USE', `Station ${user.id} uses that device. Its verdicts show what it sends`));
      return { id: context.cell.listening.start(checked, topic).id };
    },
  }),

  'device.heard': query({
    route: 'GET /api/devices/listening/:id',
    summary: `What was heard, beside how it is read. Listening ends ${LEASE_MS / 1000} s after this was last asked`,
    role: 'supervisor',
    input: object({
      id,
      as: oneOf(['scanner', 'plc']).default('scanner'),
      settings: optionalText(8000).describe('A station\'s `plc` or `barcodes` to read it by, as JSON: { "plc": ... }'),
    }),
    output: z.object({
      lines: z.array(z.object({ address: z.string(), open: z.boolean(), error: z.string().optional() })),
      count: z.int(),
      heard: z
        .array(z.object({ from: z.string(), kind: z.string(), text: z.string(), readAs: z.string(), ok: z.boolean() }))
        .describe(`The newest ${MAX_HEARD}, oldest first`),
      settingsError: z.string().optional().describe('The settings were not used'),
      proposal: z
        .object({ plc: z.record(z.string(), z.unknown()), notes: z.array(z.string()) })
        .optional()
        .describe('For a PLC: a mapping that is guessed from the names'),
    }),
    async run({ id, as, settings = '{}' }, { cell }) {
      const hearing =
        cell.listening.find(id) ?? refuse(new Refusal('NOT_FOUND', 'Listening has ended. Start it again', 404));
      let station = checkedStation({ id: 'device' });
      let settingsError: string | undefined;
      try {
        station = checkedStation({ ...parseBody(Buffer.from(settings)), id: 'device' });
      } catch (error) {
        settingsError = (error as Error).message;
      }
      const [read, preview, all] = [readerFor(as, station, hearing), previewer(station.plc), [...hearing.heard]];
      const heard = [];
      for (const one of all) {
        const { from, kind, bytes } = one;
        const message = kind === 'whole' ? read(one) : undefined;
        const inputs = preview(message);
        const readAs = kind === 'whole' ? describeMessage(message, inputs).slice(0, MAX_SHOWN) : UNREAD[kind];
        const ok = kind === 'whole' && inputs.every((input) => input.kind !== 'unreadable');
        heard.push({ from, kind, text: showText(decodeText(bytes), MAX_SHOWN), readAs, ok });
        await setImmediate();
      }
      const samples = all
        .filter(({ kind }) => kind === 'whole')
        .map(({ from, bytes }) => ({ payload: bytes, topic: hearing.topic === undefined ? undefined : from }));
      const proposal = as === 'plc' && samples.length > 0 ? proposeMapping(newestWithin(samples)) : undefined;
      return { lines: hearing.lines, count: hearing.count, heard, settingsError, proposal };
    },
  }),

  'device.stop-listening': query({
    route: 'DELETE /api/devices/listening/:id',
    summary: 'Stop listening, and free the ports',
    role: 'supervisor',
    input: object({ id }),
    output: success,
    async run({ id }, { cell }) {
      if (cell.listening.find(id)) await cell.listening.stop();
      return { success: true as const };
    },
  }),
};
