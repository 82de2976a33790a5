// Mends how aedes routes messages to subscriptions.
import type { Aedes, AedesPublishPacket, Client, PublishPacket } from 'aedes';

interface Internals {
  counter: number;
  publish(packet: PublishPacket, client?: Client | (() => void), done?: () => void): void;
  mq: { emit(packet: AedesPublishPacket, done?: () => void): void };
}

/**
 * A subscriber drops any message numbered below one that it has seen, and retained messages take longer to reach it
 * than plain ones (https://github.com/moscajs/aedes/issues/994). Numbering them as they are handed over ends that.
 * Nobody waits for the handover either, so a frozen subscriber holds up no publisher.
 */
export function deliverInOrder(broker: Aedes): void {
  const internals = broker as unknown as Internals;
  const emit = internals.mq.emit.bind(internals.mq);
  internals.mq.emit = (packet, done) => {
    packet.brokerCounter = ++internals.counter;
    emit(packet);
    done?.();
  };
}

/** For a broker that keeps no sessions: a message that is not retained need not pass the store of offline queues. */
export function skipOfflineQueues(broker: Aedes): void {
  const internals = broker as unknown as Internals;
  const publish = internals.publish.bind(broker);
  internals.publish = (packet, client, done) => {
    // Aedes checks the topic of a will, which has no `cmd`, only on the long way.
    if (packet.retain || packet.cmd !== 'publish') return publish(packet, client, done);
    const { cmd, topic, payload, qos } = packet;
    const message = { cmd, topic, payload, qos, retain: false, dup: false, brokerId: broker.id, brokerCounter: 0 };
    internals.mq.emit(message, typeof client === 'function' ? client : done);
  };
}
