// How devices reach a gateway that keeps failing. Each sends one thing at a time, and again until it is answered.
import { Agent, request } from 'node:http';
import { connect } from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { generate, parser } from 'mqtt-packet';

const VERSION_5 = { protocolVersion: 5 };
const PREFIX = 'floorgate/cell/station/';
const isUnstored = (answer) => [answer].flat().some(({ code }) => code === 'STORAGE_FAILED');

/** Resolves with the first answer that `attempt` gets. */
export async function insist(box, attempt) {
  for (let isResend = false; ; isResend = true) {
    await box.untilUp();
    const answer = await attempt(isResend);
    if (answer && box.isHeard() && !isUnstored(answer)) return answer;
    await setTimeout(1);
  }
}

export function httpSender(box) {
  const agent = new Agent({ keepAlive: true });
  /** Resolves with the body, or with nothing if the connection fails. */
  const post = (path, body, key) =>
    new Promise((resolve) => {
      const headers = { 'content-type': 'application/json', ...(key && { 'idempotency-key': key }) };
      const options = { host: '127.0.0.1', port: box.httpPort, path, method: 'POST', headers, agent };
      request(options, (response) => {
        const pieces = [];
        response.on('data', (piece) => pieces.push(piece));
        response.on('close', () => resolve(response.complete ? JSON.parse(Buffer.concat(pieces)) : undefined));
      })
        .on('error', () => resolve())
        .end(JSON.stringify(body));
    });
  return {
    post,
    event: (station, event) => insist(box, () => post(`/api/stations/${station}/events`, event)),
    close: () => agent.destroy(),
  };
}

export function mqttSender(box, clientId, stations = []) {
  let socket;
  let onPacket = () => {};
  /** Resolves with the first packet that is `wanted`, or with nothing if the connection ends first. */
  const exchange = (packet, wanted) =>
    new Promise((resolve) => {
      if (socket.destroyed) return resolve();
      onPacket = (heard) => (!heard || wanted(heard)) && resolve(heard);
      socket.write(generate(packet, VERSION_5));
    });
  const is = (name) => (packet) => packet.cmd === name;
  const ask = async (packet, wanted) => {
    if (!socket || socket.destroyed) {
      const reader = parser(VERSION_5).on('packet', (heard) => onPacket(heard));
      const own = connect(box.mqttPort, '127.0.0.1').setNoDelay();
      own.on('data', (bytes) => reader.parse(bytes)).on('error', () => {});
      own.on('close', () => socket === own && onPacket());
      socket = own;
      await exchange({ cmd: 'connect', ...VERSION_5, clientId, clean: true }, is('connack'));
      const subscriptions = stations.map((station) => ({ topic: `${PREFIX}${station}/verdict`, qos: 0 }));
      if (stations.length > 0) await exchange({ cmd: 'subscribe', messageId: 1, subscriptions }, is('suback'));
    }
    return exchange(packet, wanted);
  };
  return {
    event: (station, event) =>
      insist(box, async () => {
        const packet = { cmd: 'publish', topic: `${PREFIX}${station}/event`, payload: JSON.stringify(event) };
        const isVerdict = ({ cmd, payload }) => cmd === 'publish' && JSON.parse(payload).eventId === event.id;
        const heard = await ask({ ...packet, qos: 1, messageId: 1 + (event.id % 60_000) }, isVerdict);
        return heard && JSON.parse(heard.payload);
      }),
    /** At QoS 2, and always under one packet id, so that only the handshake tells a copy from the next scan. */
    async scan(station, code) {
      const packet = { cmd: 'publish', topic: `${PREFIX}${station}/scan`, payload: code, qos: 2, messageId: 1 };
      await insist(box, async (dup) => {
        const heard = await ask({ ...packet, dup }, is('pubrec'));
        return heard && !heard.reasonCode;
      });
      await insist(box, () => ask({ cmd: 'pubrel', messageId: 1 }, is('pubcomp')));
    },
    close: () => socket?.destroy(),
  };
}
