// What a PUBLISH is answered with. Aedes has only the plain PUBACK, and looks for a QoS 2 copy after it was handled.
import type { Aedes, Client, PublishPacket } from 'aedes';
import type { IPublishPacket } from 'mqtt-packet';
import type { Ingest, Refusal } from './ingest.js';
import { REASON } from './message.js';
import type { Parts, Peer } from './peer.js';

/** How long a client whose event could not be stored has to hear so, before it is made to reconnect and resend. */
const RESEND_AFTER_MS = 10_000;

type Done = (error?: Error | null) => void;

export class Publishing {
  readonly #broker: Aedes;
  readonly #ingest: Ingest;
  readonly #parts: Parts;
  readonly #toReconnect = new WeakSet<Client>();

  constructor(broker: Aedes, ingest: Ingest, parts: Parts) {
    this.#broker = broker;
    this.#ingest = ingest;
    this.#parts = parts;
  }

  /** For `authorizePublish`, the only hook that runs before the PUBACK. */
  take(client: Client | null, peer: Peer | undefined, packet: PublishPacket, done: Done): void {
    const session = peer?.session;
    // A will has no `cmd`.
    if (!client || !session || packet.cmd !== 'publish') {
      this.#ingest.take(client, packet, done);
    } else if (packet.qos < 2) {
      this.#ingest.take(client, packet, (refusal) =>
        refusal ? this.#refuse(client, peer, packet, refusal, done) : done(),
      );
    } else {
      this.#parts.unreleased
        .once(session, packet as IPublishPacket, (mark) => this.#handle(client, packet, mark))
        .then((refusal) => {
          if (refusal) return this.#refuse(client, peer, packet, refusal as Refusal, done);
          peer.wire.send({ cmd: 'pubrec', messageId: packet.messageId });
          this.#parts.router.drop(packet);
          done();
        });
    }
  }

  #handle(client: Client, packet: PublishPacket, mark: () => void): Promise<Refusal | undefined> {
    const publish = this.#broker.publish as unknown as (
      packet: PublishPacket,
      client: Client,
      done: () => void,
    ) => void;
    return new Promise((resolve) => {
      const done = (refusal?: Refusal): void => {
        if (!refusal) publish.call(this.#broker, { ...packet }, client, () => {});
        resolve(refusal);
      };
      this.#ingest.take(client, packet, done, mark);
    });
  }

  #refuse(client: Client, { wire }: Peer, packet: PublishPacket, refusal: Refusal, done: Done): void {
    const { reasonCode, message } = refusal;
    const { qos, messageId } = packet;
    const isUnstored = reasonCode === REASON.failedHere;
    // At QoS 0 there is nothing to carry a reason code, but the connection stays.
    if (reasonCode === REASON.tooManyUnreleased || !(wire.isVersion5 || isUnstored)) {
      done(refusal);
      return;
    }
    if (!isUnstored) this.#parts.clientLog.refused(client, 'a message', message);
    if (qos > 0 && wire.isVersion5) {
      wire.send({ cmd: qos === 1 ? 'puback' : 'pubrec', messageId, reasonCode, properties: wire.reason(message) });
    } else if (qos > 0 && !this.#toReconnect.has(client)) {
      // MQTT 3.1.1 has no negative acknowledgement, and an error would close the connection before the verdict left.
      this.#toReconnect.add(client);
      setTimeout(() => client.close(), RESEND_AFTER_MS).unref();
    }
    this.#parts.router.drop(packet);
    done();
  }
}
