// The thread in which the OPC UA library runs. Loading it takes seconds of a small CPU, and so do its keys.
import { type MessagePort, parentPort } from 'node:worker_threads';
import type { OpcuaConfig } from '../../config/opcua.js';
import { PlcRefusal } from '../handshake/port.js';
import { OpcuaClient } from './client.js';

export type Method = keyof OpcuaClient;

export interface Order {
  id: number;
  session: number;
  method: Method;
  argument?: unknown;
  /** With a session's first order. */
  opens?: { config: OpcuaConfig; dataDir: string };
}

export type Outcome = { id: number } & ({ result: unknown } | { error: string; refused: boolean });

const port = parentPort as MessagePort;
const sessions = new Map<number, OpcuaClient>();

port.on('message', async ({ id, session, method, argument, opens }: Order) => {
  if (opens) sessions.set(session, new OpcuaClient(opens.config, opens.dataDir));
  const client = sessions.get(session);
  if (method === 'close') sessions.delete(session);
  try {
    if (!client) throw new Error('The connection was closed');
    port.postMessage({ id, result: await client[method](argument as never) } satisfies Outcome);
  } catch (error) {
    port.postMessage({ id, error: (error as Error).message, refused: error instanceof PlcRefusal } satisfies Outcome);
  }
});
