import { deviceKey } from '../../config/device-clashes.js';
import { type S7Config, SERIAL_AT, STRING_HEAD } from '../../config/s7.js';
import { blockValues, countedText, numberIn, wordsOf } from '../handshake/block.js';
import { shareConnection } from '../handshake/connection.js';
import type { Port, Values } from '../handshake/port.js';
import { type Area, S7Client } from './client.js';

/** A CPU takes at most 20 areas in a request. */
const AREAS_TOGETHER = 16;

const readAreas = (client: S7Client, areas: Area[]) => client.read(areas);
const writeAreas = (client: S7Client, writes: (Area & { bytes: Buffer })[]) => client.write(writes);

function valuesOf(block: Buffer, config: S7Config): Values {
  const string = block.subarray(SERIAL_AT, SERIAL_AT + STRING_HEAD + config.serialLength);
  const text = countedText(string.subarray(STRING_HEAD), string.readUInt8(1));
  const measurements = Object.entries(config.measurements).map(([name, { offset, type, scale }]) => [
    name,
    numberIn(block.subarray(offset), type, scale),
  ]);
  return blockValues(block, string, text, Object.fromEntries(measurements));
}

export function openS7(config: S7Config): Port {
  const { db, offset: start, rack, slot, timeoutMs } = config;
  const key = `s7 ${deviceKey(config)} ${rack} ${slot}`;
  const share = shareConnection({ key, create: () => new S7Client(config), timeoutMs, gather: AREAS_TOGETHER });
  return {
    async read() {
      const [block] = await share.each(readAreas, [{ db, offset: start, length: config.bytes }]);
      return valuesOf(block as Buffer, config);
    },
    async write(values) {
      const { offset, words } = wordsOf(values);
      const bytes = Buffer.from(words.flatMap((word) => [word >> 8, word & 0xff]));
      await share.each(writeAreas, [{ db, offset: start + offset * 2, length: bytes.length, bytes }]);
    },
    close: share.close,
  };
}
