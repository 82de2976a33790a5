// Audit entries on the embedded broker. They double the work of an event, so they go out only while someone listens.
import type { Aedes, Client } from 'aedes';
import { cloudEventJson, sourceOf } from '../../../domain/audit/cloud-event.js';
import type { Services } from '../../commands/command.js';

const ENTRIES_PER_TURN = 100;

function covers(filter: string, topic: string): boolean {
  const levels = topic.split('/');
  const wanted = filter.split('/');
  const fits = wanted.every((level, at) => level === '#' || (at < levels.length && ['+', levels[at]].includes(level)));
  return fits && (wanted.at(-1) === '#' || wanted.length === levels.length);
}

/** Returns the way to stop. */
export function feedAudit(
  { store, config }: Services,
  broker: Aedes,
  topic: string,
  publish: (payload: string) => void,
): () => void {
  const source = sourceOf(config.gateway.id, store.epoch);
  const listeners = new Set<Client>();
  let sent = store.audit.head.seq;
  let turn: NodeJS.Immediate | undefined;

  const review = (client: Client): void => {
    const filters = Object.keys((client as unknown as { subscriptions: object }).subscriptions);
    if (listeners.size === 0) sent = store.audit.head.seq;
    if (!client.closed && filters.some((filter) => covers(filter, topic))) listeners.add(client);
    else listeners.delete(client);
  };
  broker.on('subscribe', (_, client) => review(client));
  broker.on('unsubscribe', (_, client) => review(client));
  broker.on('clientDisconnect', (client) => listeners.delete(client));

  const send = (): void => {
    turn = undefined;
    for (const { seq, json } of store.audit.after(sent, ENTRIES_PER_TURN)) {
      publish(cloudEventJson(source, json));
      sent = seq;
    }
    wake();
  };
  const wake = (): void => {
    if (listeners.size > 0 && sent < store.audit.head.seq) turn ??= setImmediate(send);
  };
  const stopListening = store.audit.onGrowth(wake);
  return () => {
    stopListening();
    clearImmediate(turn);
  };
}
