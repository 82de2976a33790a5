// The part of nodes7 that client.ts calls or replaces. The package has no types.
import { createRequire } from 'node:module';

export interface NodeS7 {
  initiateConnection(options: object, done: (error?: Error | string) => void): void;
  addItems(addresses: string[]): void;
  removeItems(): void;
  readAllItems(done: (anyBad: boolean, values: Record<string, number[]>) => void): void;
  writeItems(addresses: string[], values: number[][], done: (anyBad: boolean) => void): void;
  onISOConnectReply(packet: Buffer): void;
  onPDUReply(packet: Buffer): void;
  onResponse(packet: Buffer): void;
  connectNow(): void;
  connectionReset(): void;
  packetTimeout(): void;
  connectionCleanup(): void;
  reconnectTimer?: NodeJS.Timeout;
}

export function createNodeS7(): NodeS7 {
  const Library = createRequire(import.meta.url)('nodes7');
  return new Library({ silent: true });
}
