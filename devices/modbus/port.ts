import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ModbusRTU } from 'modbus-serial/ModbusRTU.js';
import { deviceKey } from '../../config/device-clashes.js';
import type { ModbusConfig } from '../../config/modbus.js';
import { wordsOf } from '../handshake/block.js';
import { type Client, shareConnection, withDeadline } from '../handshake/connection.js';
import { PlcRefusal, type Port } from '../handshake/port.js';
import { explainOpenError } from '../lines/serial.js';
import { valuesOf } from './block.js';

/** After a failure on a serial bus, a late reply gets this long to pass before the port is opened and flushed. */
const QUIET_MS = 100;
const CLOSE_TIMEOUT_MS = 1000;
const ENDED = 'The PLC ended the connection. Has it one free?';

class ModbusClient implements Client {
  readonly #config: ModbusConfig;
  #modbus?: ModbusRTU;
  #opening?: Promise<unknown>;
  #socket?: Socket;
  #reject?: (error: Error) => void;
  #closed = false;

  constructor(config: ModbusConfig) {
    this.#config = config;
  }

  async connect(): Promise<void> {
    const { path, host = '', port, timeoutMs, baudRate, dataBits, parity, stopBits, rtscts } = this.#config;
    const Modbus = (await import('modbus-serial')).default as unknown as typeof ModbusRTU;
    if (this.#closed) throw new Error('The connection was closed');
    const modbus = new Modbus();
    this.#modbus = modbus;
    modbus.on('error', () => undefined); // The call in progress fails, or meets its deadline.
    if (path === undefined) {
      // Our own socket, as the library does not say when one of its own breaks.
      const socket = connect({ host, port, noDelay: true });
      this.#socket = socket.on('error', () => undefined);
      socket.on('close', () => this.#reject?.(new Error(ENDED)));
      await withDeadline(once(socket, 'connect'), timeoutMs);
      return modbus.linkTCP(socket, { port });
    }
    // No deadline: the open does not wait for the PLC, and one that was given up on would keep the port's lock.
    const settings = { baudRate, dataBits, parity, stopBits, rtscts };
    this.#opening = modbus.connectRTUBuffered(path, settings);
    await this.#opening.catch((error) => {
      throw new Error(explainOpenError(error));
    });
  }

  async ask<T>(unitId: number, request: (modbus: ModbusRTU) => Promise<T>, refusal: string): Promise<T> {
    const modbus = this.#modbus as ModbusRTU;
    // RTU frames are set apart by three and a half characters of silence.
    if (this.#config.path) await sleep(Math.max(2, Math.ceil(38_500 / this.#config.baudRate)));
    modbus.setID(unitId);
    return new Promise((resolve, reject) => {
      this.#reject = reject;
      request(modbus).then(resolve, (error) => {
        if (this.#socket?.destroyed) reject(new Error(ENDED));
        else reject(error.modbusCode === undefined ? error : new PlcRefusal(`${refusal}: ${error.message}`));
      });
    });
  }

  async close(): Promise<void> {
    this.#closed = true;
    this.#socket?.destroy();
    await this.#opening?.catch(() => undefined);
    const modbus = this.#modbus;
    // `close` would wait for a socket's far end, and `destroy` does nothing to a serial port.
    modbus?.destroy(() => undefined);
    if (!this.#config.path || !modbus?.isOpen) return;
    await withDeadline(new Promise((resolve) => modbus.close(resolve)), CLOSE_TIMEOUT_MS).catch(() => undefined);
    await sleep(QUIET_MS);
  }
}

export function openModbus(config: ModbusConfig): Port & { readBlock(): Promise<Buffer> } {
  const { unitId, timeoutMs } = config;
  const { first, count } = config.block;
  const key = `modbus ${deviceKey(config)}`;
  const share = shareConnection({ key, create: () => new ModbusClient(config), timeoutMs, unit: unitId });
  async function readBlock(): Promise<Buffer> {
    const refusal = `The PLC refuses to read ${count} registers from ${config.address}`;
    const { buffer } = await share.call((client) =>
      client.ask(unitId, (modbus) => modbus.readHoldingRegisters(first, count), refusal),
    );
    if (buffer.length !== count * 2) throw new Error('The PLC sent fewer registers than were asked for');
    return buffer;
  }
  return {
    readBlock,
    read: async () => valuesOf(await readBlock(), config),
    async write(values) {
      const { offset, words } = wordsOf(values);
      const refusal = `The PLC refuses writes. Allow function 16 on ${config.address + 5} to ${config.address + 8}`;
      await share.call((client) =>
        client.ask(unitId, (modbus) => modbus.writeRegisters(first + offset, words), refusal),
      );
    },
    close: share.close,
  };
}
