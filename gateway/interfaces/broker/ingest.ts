// What devices publish. It is handled in `authorizePublish`, the only hook that runs before the PUBACK.
import type { Client, PublishPacket } from 'aedes';
import { maySpeakFor } from '../../base/roles.js';
import type { Caller, Services } from '../../commands/command.js';
import { answerRequest } from '../../commands/requests.js';
import type { MqttGuard } from '../access/mqtt-guard.js';
import { stationListeningTo, takeStationMessage } from './station-messages.js';

const INBOUND = /^(?:station\/([^/]+)\/(scan|event)|request\/(.+))$/;
const GATEWAYS_OWN = /^(?:station\/[^/]+\/(?:verdict|state|next)|job\/[^/]+\/progress|status|audit|response\/.*)$/;
/** Retained messages live in memory, and devices may use the broker for topics of their own. */
const MAX_FOREIGN_RETAINED_BYTES = 4 * 2 ** 20;
const RETAINED_OVERHEAD_BYTES = 1024;
/** How long a client whose event could not be stored has to hear so, before it is made to reconnect and resend. */
const RESEND_AFTER_MS = 10_000;

type Done = (error?: Error | null) => void;
type Publish = (topic: string, payload: string | Buffer) => void;

export class Ingest {
  readonly #services: Services;
  readonly #prefix: string;
  readonly #publish: Publish;
  readonly #guard: MqttGuard;
  readonly #retainedSizes = new Map<string, number>();
  readonly #toReconnect = new WeakSet<Client>();
  #retainedBytes = 0;

  constructor(services: Services, prefix: string, publish: Publish, guard: MqttGuard) {
    this.#guard = guard;
    this.#services = services;
    this.#prefix = prefix;
    this.#publish = publish;
  }

  take(client: Client | null, packet: PublishPacket, done: Done): void {
    const own = packet.topic.startsWith(this.#prefix) ? packet.topic.slice(this.#prefix.length) : '';
    const [, namedStationId, kind, command] = INBOUND.exec(own) ?? [];
    const stationId = namedStationId ?? stationListeningTo(this.#services, packet.topic, this.#prefix);
    const caller = this.#guard.publisher(client, packet.topic);
    if (!caller || (stationId !== undefined && !maySpeakFor(caller, stationId))) {
      done(new Error(`its token does not allow publishing on ${packet.topic.slice(0, 200)}`));
      return;
    }
    if (stationId === undefined && command === undefined) {
      const isReply = this.#services.cell.stations.some(({ config }) => config.plc?.replyTopic === packet.topic);
      const reserved = packet.topic.startsWith('$') || GATEWAYS_OWN.test(own) || isReply;
      if (packet.retain && !reserved) packet.retain = this.#mayRetain(packet);
      done(reserved ? new Error(`only the gateway publishes on ${packet.topic}`) : null);
      return;
    }
    const payload = packet.payload as Buffer;
    const clearsRetained = packet.retain && payload.length === 0;
    packet.retain = false;
    // A will says that a device is gone, not that a part is there.
    if (!client || packet.cmd !== 'publish' || clearsRetained) {
      done();
      return;
    }
    const acknowledge = (stored: boolean): void => {
      if (!stored) this.#withholdAck(client, packet);
      done();
    };
    if (stationId === undefined) {
      this.#request(client, caller, command as string, payload, acknowledge);
      return;
    }
    const message = { stationId, kind, topic: packet.topic, payload, caller, lane: client };
    takeStationMessage(this.#services, message, this.#publish).then(acknowledge);
  }

  #request(client: Client, caller: Caller, name: string, payload: Buffer, then: (stored: boolean) => void): void {
    answerRequest(this.#services, { name, payload, caller, lane: client }).then(({ json, settled }) => {
      this.#publish(`${this.#prefix}response/${name}`, this.#guard.responseTo(caller, json));
      then(settled);
    });
  }

  /** MQTT 3.1.1 has no negative acknowledgement, and an error would close the connection before the verdict left. */
  #withholdAck(client: Client, packet: PublishPacket): void {
    if (packet.qos === 0) return;
    packet.qos = 0;
    if (this.#toReconnect.has(client)) return;
    this.#toReconnect.add(client);
    setTimeout(() => client.close(), RESEND_AFTER_MS).unref();
  }

  #mayRetain({ topic, payload }: PublishPacket): boolean {
    const size = payload.length === 0 ? 0 : topic.length + payload.length + RETAINED_OVERHEAD_BYTES;
    const total = this.#retainedBytes + size - (this.#retainedSizes.get(topic) ?? 0);
    if (total > MAX_FOREIGN_RETAINED_BYTES) return false;
    this.#retainedBytes = total;
    if (size === 0) this.#retainedSizes.delete(topic);
    else this.#retainedSizes.set(topic, size);
    return true;
  }
}
