// What devices publish. `done` is called after the commit, and only then does the acknowledgement leave.
import type { Client, PublishPacket } from 'aedes';
import { maySpeakFor } from '../../base/roles.js';
import type { Caller, Services } from '../../commands/command.js';
import { answerRequest } from '../../commands/requests.js';
import type { MqttGuard } from '../access/mqtt-guard.js';
import { fault, isTopic, type Properties, REASON } from './message.js';
import { stationListeningTo, takeStationMessage } from './station-messages.js';

const INBOUND = /^(?:station\/([^/]+)\/(scan|event)|request\/(.+))$/;
const GATEWAYS_OWN = /^(?:station\/[^/]+\/(?:verdict|state|next)|job\/[^/]+\/progress|status|audit|response\/.*)$/;
/** Retained messages live in memory, and devices may use the broker for topics of their own. */
const MAX_FOREIGN_RETAINED_BYTES = 4 * 2 ** 20;
const RETAINED_OVERHEAD_BYTES = 1024;
const MAX_RESPONSE_TOPIC_LENGTH = 1024;

export type Refusal = ReturnType<typeof fault>;
type Done = (refusal?: Refusal) => void;
export type Publish = (topic: string, payload: string | Buffer, properties?: Properties, retain?: boolean) => void;

export class Ingest {
  readonly #services: Services;
  readonly #prefix: string;
  readonly #publish: Publish;
  readonly #guard: MqttGuard;
  readonly #retainedSizes = new Map<string, number>();
  #retainedBytes = 0;

  constructor(services: Services, prefix: string, publish: Publish, guard: MqttGuard) {
    this.#guard = guard;
    this.#services = services;
    this.#prefix = prefix;
    this.#publish = publish;
  }

  /** `alongside` runs in the commit of a station's message. */
  take(client: Client | null, packet: PublishPacket, done: Done, alongside?: () => void): void {
    const own = this.#own(packet.topic);
    const [, namedStationId, kind, command] = INBOUND.exec(own) ?? [];
    const stationId = namedStationId ?? stationListeningTo(this.#services, packet.topic, this.#prefix);
    const caller = this.#guard.publisher(client, packet.topic);
    if (!caller || (stationId !== undefined && !maySpeakFor(caller, stationId))) {
      done(fault(REASON.notAuthorized, `its token does not allow publishing on ${packet.topic.slice(0, 200)}`));
      return;
    }
    if (client && own === '')
      this.#services.cell.listening.overhear(packet.topic, packet.payload as Buffer, stationId !== undefined);
    if (stationId === undefined && command === undefined) {
      const reserved = this.#isReserved(packet.topic);
      if (packet.retain && !reserved) packet.retain = this.#mayRetain(packet);
      done(reserved ? fault(REASON.notAuthorized, `only the gateway publishes on ${packet.topic}`) : undefined);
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
    const acknowledge = (stored: boolean): void =>
      done(stored ? undefined : fault(REASON.failedHere, 'it could not be stored'));
    if (stationId === undefined) {
      const { responseTopic } = packet.properties ?? {};
      if (responseTopic === undefined || this.#takesResponses(responseTopic))
        this.#request(client, caller, command as string, packet, acknowledge);
      else done(fault(REASON.badTopic, `${responseTopic.slice(0, 200)} cannot be a response topic`));
      return;
    }
    const message = { stationId, kind, topic: packet.topic, payload, caller, lane: client, alongside };
    takeStationMessage(this.#services, message, this.#publish).then(acknowledge);
  }

  #own(topic: string): string {
    return topic.startsWith(this.#prefix) ? topic.slice(this.#prefix.length) : '';
  }

  #isReserved(topic: string): boolean {
    const isReply = this.#services.cell.stations.some(({ config }) => config.plc?.replyTopic === topic);
    return topic.startsWith('$') || GATEWAYS_OWN.test(this.#own(topic)) || isReply;
  }

  /** An answer must not pass for a verdict, or for an event. */
  #takesResponses(topic: string): boolean {
    const own = this.#own(topic);
    if (
      !isTopic(topic) ||
      topic.length > MAX_RESPONSE_TOPIC_LENGTH ||
      INBOUND.test(own) ||
      stationListeningTo(this.#services, topic, this.#prefix) !== undefined
    )
      return false;
    return own.startsWith('response/') || !this.#isReserved(topic);
  }

  #request(client: Client, caller: Caller, name: string, packet: PublishPacket, then: (stored: boolean) => void): void {
    const { responseTopic, correlationData } = packet.properties ?? {};
    const topic = responseTopic ?? `${this.#prefix}response/${name}`;
    // Where the asker may not publish, nobody else is shown what it has had published.
    const isPrivate = responseTopic !== undefined && !this.#guard.publisher(client, topic);
    const payload = packet.payload as Buffer;
    answerRequest(this.#services, { name, payload, caller, lane: client }).then(({ json, settled }) => {
      this.#publish(topic, this.#guard.responseTo(caller, json, isPrivate), correlationData && { correlationData });
      then(settled);
    });
  }

  #mayRetain({ topic, payload, length = topic.length + payload.length }: PublishPacket): boolean {
    const size = payload.length === 0 ? 0 : length + RETAINED_OVERHEAD_BYTES;
    const total = this.#retainedBytes + size - (this.#retainedSizes.get(topic) ?? 0);
    if (total > MAX_FOREIGN_RETAINED_BYTES) return false;
    this.#retainedBytes = total;
    if (size === 0) this.#retainedSizes.delete(topic);
    else this.#retainedSizes.set(topic, size);
    return true;
  }
}
