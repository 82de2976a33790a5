// Shows what a device sends. Nothing is written to it, and no event reaches a station.
import { setTimeout as sleep } from 'node:timers/promises';
import { describeAddress, type LineConfig } from '../../config/line.js';
import { BYTE_ORDERS, type ModbusConfig, REGISTER } from '../../config/modbus.js';
import type { PlcConfig } from '../../config/plc.js';
import { registerAt } from '../../devices/handshake/block.js';
import { openLine, readFrames } from '../../devices/lines/frames.js';
import type { LineProtocol } from '../../devices/lines/line-device.js';
import { measurementAt, registerText, requestOf, serialRegisters } from '../../devices/modbus/block.js';
import { openModbus } from '../../devices/modbus/port.js';
import { describeInput, describeMessage, previewer } from '../../devices/plc/preview.js';
import { decodeText, showText } from '../../devices/text.js';

export interface Viewer {
  signal: AbortSignal;
  show(json: object, text: string): void;
  /** One more frame, or set of registers, has been shown. */
  counted(): void;
}

export async function watchLine(
  line: LineConfig,
  protocol: LineProtocol,
  viewer: Viewer,
  plc?: PlcConfig,
): Promise<void> {
  const { signal } = viewer;
  const preview = previewer(plc);
  const connection = await openLine(line, signal);
  signal.addEventListener('abort', connection.close);
  try {
    await readFrames(
      connection,
      line,
      {
        ready: () => console.error(`Listening to ${describeAddress(line)}. Ctrl-C stops.`),
        bytes(chunk) {
          const hex = chunk.toString('hex').replace(/..(?!$)/g, '$& ');
          const text = showText(decodeText(chunk), chunk.length);
          viewer.show({ bytes: hex, text }, `bytes     ${hex}\n          ${text}`);
        },
        frames(frames) {
          for (const { kind, bytes } of frames) {
            if (signal.aborted) return;
            const text = showText(decodeText(bytes));
            const message = kind === 'whole' ? protocol.read(bytes) : undefined;
            const inputs = preview(message);
            const read = message?.kind === 'batch' ? inputs : message;
            const meaning = kind === 'whole' ? describeMessage(message, inputs) : 'not used';
            viewer.show(
              { frame: kind, text, read },
              `${(kind === 'whole' ? 'frame' : kind).padEnd(10)}${text}  ->  ${meaning}`,
            );
            viewer.counted();
          }
        },
      },
      signal,
    );
  } finally {
    await connection.close();
  }
}

function showBlock(block: Buffer, config: ModbusConfig, viewer: Viewer): void {
  const measurements = Object.entries(config.measurements);
  const names = new Map<number, string>([
    ...Object.entries(REGISTER).map(([name, offset]) => [offset, name] as const),
    ...measurements.map(([name, { offset }]) => [offset, name] as const),
  ]);
  const registers = Array.from({ length: config.block.count }, (_, offset) => ({
    address: config.address + offset,
    name: names.get(offset),
    value: registerAt(block, offset),
  }));
  const serial = BYTE_ORDERS.map((order) => [
    order,
    showText(registerText(serialRegisters(block, config), order, config.serialFormat)),
  ]);
  const values = measurements.map(([name, where]) => {
    const readings = ['high-first', 'low-first'].map((order) => [order, measurementAt(block, where, order)]);
    return [name, Object.fromEntries(readings)] as const;
  });
  const read = requestOf(block, config);
  const lines = [
    ...registers
      .filter(({ name, value }) => name !== undefined || value !== 0)
      .map(
        ({ address, name = '', value }) =>
          `${address}  0x${value.toString(16).padStart(4, '0')}  ${String(value).padStart(5)}  ${name}`,
      ),
    ...serial.map(
      ([order, text]) => `serial as ${order}: ${text}${order === config.byteOrder ? '  (configured)' : ''}`,
    ),
    ...values.map(([name, readings]) => `${name}: ${JSON.stringify(readings)}`),
    `read as: ${describeInput(read)}\n`,
  ];
  viewer.show(
    { registers, serial: Object.fromEntries(serial), measurements: Object.fromEntries(values), read },
    lines.join('\n'),
  );
}

export async function watchRegisters(config: ModbusConfig, viewer: Viewer): Promise<void> {
  const registers = openModbus(config);
  try {
    for (let shown: Buffer | undefined; ; await sleep(config.pollMs, undefined, { signal: viewer.signal })) {
      const block = await registers.readBlock();
      const withoutHeartbeats = Buffer.from(block);
      for (const offset of [REGISTER.plcHeartbeat, REGISTER.gatewayHeartbeat])
        withoutHeartbeats.writeUInt16BE(0, offset * 2);
      if (shown?.equals(withoutHeartbeats)) continue;
      shown = withoutHeartbeats;
      showBlock(block, config, viewer);
      viewer.counted();
    }
  } finally {
    await registers.close();
  }
}
