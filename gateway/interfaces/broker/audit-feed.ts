// Audit entries on the embedded broker. They double the work of an event, so they go out only while someone listens.
import { cloudEventJson, sourceOf } from '../../../domain/audit/cloud-event.js';
import type { Services } from '../../commands/command.js';
import { covers } from './message.js';
import type { Router } from './router.js';

const ENTRIES_PER_TURN = 100;

/** Returns the way to stop. */
export function feedAudit(
  { store, config }: Services,
  router: Router,
  topic: string,
  publish: (payload: string) => void,
): () => void {
  const source = sourceOf(config.gateway.id, store.epoch);
  let filters = 0;
  let sent = store.audit.head.seq;
  let turn: NodeJS.Immediate | undefined;

  router.onFilter = (filter, isWanted) => {
    if (filters === 0) sent = store.audit.head.seq;
    if (covers(filter, topic)) filters += isWanted ? 1 : -1;
  };

  const send = (): void => {
    turn = undefined;
    for (const { seq, json } of store.audit.after(sent, ENTRIES_PER_TURN)) {
      publish(cloudEventJson(source, json));
      sent = seq;
    }
    wake();
  };
  const wake = (): void => {
    if (filters > 0 && sent < store.audit.head.seq) turn ??= setImmediate(send);
  };
  const stopListening = store.audit.onGrowth(wake);
  return () => {
    stopListening();
    clearImmediate(turn);
  };
}
