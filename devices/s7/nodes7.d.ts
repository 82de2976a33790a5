// The part of nodes7 that client.ts calls or replaces. The package has no types.
declare module 'nodes7' {
  import type { Socket } from 'node:net';

  export default class NodeS7 {
    constructor(options: { silent: boolean });
    isoclient?: Socket;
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
}
