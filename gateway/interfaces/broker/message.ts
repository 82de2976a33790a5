// A message on its way through the embedded broker, and the topic filters that select it.
import { generate, type IPublishPacket } from 'mqtt-packet';

export type Qos = 0 | 1 | 2;
export type Properties = NonNullable<IPublishPacket['properties']> & {
  /** Ours: when `messageExpiryInterval` began to run. */
  arrivedAtMs?: number;
};

export interface Message {
  topic: string;
  payload: string | Buffer;
  qos: Qos;
  retain: boolean;
  properties?: Properties;
  /** Of the publisher, unless that is the gateway. */
  clientId?: string;
}

/** A message as one subscriber gets it. */
export interface Delivery {
  message: Message;
  qos: Qos;
  retain: boolean;
}

/** MQTT 5's reason codes. */
export const REASON = {
  withWill: 0x04,
  noSubscription: 0x11,
  unspecified: 0x80,
  malformed: 0x81,
  protocolError: 0x82,
  failedHere: 0x83,
  notAuthorized: 0x87,
  shuttingDown: 0x8b,
  badAuthenticationMethod: 0x8c,
  keepAliveTimeout: 0x8d,
  takenOver: 0x8e,
  badFilter: 0x8f,
  badTopic: 0x90,
  tooManyUnreleased: 0x93,
  badTopicAlias: 0x94,
  tooLarge: 0x95,
  quotaExceeded: 0x97,
  noSubscriptionIds: 0xa1,
} as const;

/** An error that an MQTT 5 client is told of by its code. */
export const fault = (reasonCode: number, message: string): Error & { reasonCode: number } =>
  Object.assign(new Error(message), { reasonCode });

/** Aedes routes no deeper. */
const MAX_LEVELS = 100;

export const isTopic = (topic: string): boolean =>
  topic !== '' && !/[+#\0]/.test(topic) && topic.split('/').length <= MAX_LEVELS;

/** Undefined if it is no filter. `group` is the name in `$share/<group>/<filter>`. */
export function readFilter(text: string): { filter: string; group?: string } | undefined {
  const [, group, rest] = /^\$share\/([^/+#]+)\/(.+)$/s.exec(text) ?? [];
  if (group === undefined && /^\$share(\/|$)/.test(text)) return undefined;
  const filter = rest ?? text;
  const levels = filter.split('/');
  const isSound = (level: string, at: number): boolean =>
    level === '+' || (level === '#' && at === levels.length - 1) || !/[+#\0]/.test(level);
  return filter !== '' && levels.length <= MAX_LEVELS && levels.every(isSound) ? { filter, group } : undefined;
}

export function covers(filter: string, topic: string): boolean {
  const levels = topic.split('/');
  const wanted = filter.split('/');
  const fits = wanted.every((level, at) => level === '#' || (at < levels.length && ['+', levels[at]].includes(level)));
  return fits && (wanted.at(-1) === '#' || wanted.length === levels.length);
}

/** What of a publisher's properties goes on to subscribers. Throws if one is out of place or damaged. */
export function forwarded(sent: Properties | undefined): Properties | undefined {
  if (!sent) return undefined;
  const { topicAlias, subscriptionIdentifier, willDelayInterval, ...rest } = sent as Record<string, unknown>;
  if (topicAlias !== undefined) throw fault(REASON.badTopicAlias, 'it used a topic alias, and none was offered');
  const known =
    /^(payloadFormatIndicator|messageExpiryInterval|responseTopic|correlationData|userProperties|contentType)$/;
  const odd = Object.entries(rest).find(([name, value]) => !known.test(name) || value === null || Array.isArray(value));
  if (odd) throw fault(REASON.protocolError, `its property ${odd[0]} is out of place`);
  try {
    // The parser lets a truncated value through, which must not fail later, on the way to a subscriber.
    generate(
      { cmd: 'publish', topic: 't', payload: '', qos: 0, dup: false, retain: false, properties: rest },
      { protocolVersion: 5 },
    );
  } catch {
    throw fault(REASON.malformed, 'its properties are damaged');
  }
  return { ...rest, arrivedAtMs: performance.now() };
}

/** The properties to send now, or undefined if the message has expired. */
export function current({ arrivedAtMs = 0, ...properties }: Properties = {}): Properties | undefined {
  if (properties.messageExpiryInterval === undefined) return properties;
  const left = properties.messageExpiryInterval - Math.floor((performance.now() - arrivedAtMs) / 1000);
  return left > 0 || properties.messageExpiryInterval === 0
    ? { ...properties, messageExpiryInterval: Math.max(0, left) }
    : undefined;
}
