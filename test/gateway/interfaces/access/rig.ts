// A gateway with one token of each role, and clients that send exactly what they are told.
import { request } from 'node:http';
import { request as secureRequest } from 'node:https';
import { connect } from 'node:net';
import { join } from 'node:path';
import { pino } from 'pino';
import { onTestFinished } from 'vitest';
import { createToken } from '../../../../gateway/interfaces/access/manage.js';
import { restClient } from '../../../support/clients.js';
import { scratch, testGateway } from '../../../support/rig.js';

export const STATIONS = [
  { id: 'mill', plc: { topic: 'plc/mill/out', replyTopic: 'plc/mill/in' } },
  { id: 'mill2', plc: { topic: 'plc/mill2/out', replyTopic: 'plc/mill2/in' } },
];

/** Each token is named `the-ROLE`. The device's station is mill. */
export async function makeTokens(file) {
  const tokens = {};
  for (const role of ['device', 'viewer', 'operator', 'supervisor']) {
    const stations = role === 'device' ? ['mill'] : undefined;
    tokens[role] = (await createToken(file, { name: `the-${role}`, role, stations })).token;
  }
  return tokens;
}

export const bearer = (token) => (token ? { authorization: `Bearer ${token}` } : {});
export const login = (token) => (token ? { username: 'any', password: token } : {});
export const WRONG = `fg_${'x'.repeat(28)}`;

export async function guardedGateway(config = {}) {
  const dataDir = scratch();
  const tokensFile = join(dataDir, 'tokens.json');
  const tokens = await makeTokens(tokensFile);
  const logged = [];
  const log = pino({}, { write: (line) => logged.push(JSON.parse(line).msg) });
  const gateway = await testGateway(
    { access: { requireOnLoopback: true }, stations: STATIONS, gateway: { dataDir }, ...config },
    { log },
  );
  return { ...gateway, tokens, tokensFile, logged, as: (role) => restClient(gateway.httpUrl, bearer(tokens[role])) };
}

/** Unlike fetch, it adds no header and lets Host be set. An event stream is left after its headers. */
export const http = (url, { body, ...options } = {}) =>
  new Promise((resolve, reject) => {
    const send = url.startsWith('https:') ? secureRequest : request;
    const length = body === undefined ? {} : { 'content-length': Buffer.byteLength(body) };
    send(url, { agent: false, ...options, headers: { ...length, ...options.headers } }, async (response) => {
      const { statusCode: status, headers } = response;
      let text = '';
      if (headers['content-type']?.includes('event-stream')) response.destroy();
      else for await (const chunk of response) text += chunk;
      const json = text && headers['content-type']?.includes('json') ? JSON.parse(text) : undefined;
      resolve({ status, headers, text, json });
    })
      .on('error', reject)
      .end(body);
  });

/** A bare TCP connection. */
export function dial(url) {
  return new Promise((resolve) => {
    const socket = connect(Number(new URL(url).port), '127.0.0.1', () => resolve(socket));
    socket.on('error', () => {}).resume();
    onTestFinished(() => void socket.destroy());
  });
}

/** Whether the broker acknowledges a publish, or hangs up. */
export const acknowledged = ({ client, publish }, topic, payload = '{}') =>
  new Promise((resolve) => {
    client.once('close', () => resolve(false));
    publish(topic, payload).then(
      () => resolve(true),
      () => resolve(false),
    );
  });

/** As in `GET /api/jobs/:id`. */
export const routesOf = (app) =>
  [...new Set(app.routes.map(({ method, path }) => `${method} ${path}`))].filter((route) => route !== 'ALL /*').sort();

/** Tries each route. Whatever the route itself says, of a missing id or an empty body, counts as allowed. */
export async function httpAnswers(httpUrl, routes, headers) {
  const answers = routes.map(async ([route]) => {
    const [method, path] = route.split(' ');
    const url = httpUrl + path.replace(':stationId', 'mill').replace(':kind', 'serials').replaceAll(/:\w+/g, 'x');
    const { status, json } = await http(url, { method, headers, body: method === 'GET' ? undefined : '{}' });
    const stopped =
      status === 401 || status === 403 || status === 500 || json?.message?.startsWith('There is no route');
    return [route, stopped ? `${status} ${json?.code}` : 'allowed'];
  });
  return Object.fromEntries(await Promise.all(answers));
}

export function expectedAnswers(routes, role) {
  const refusal = role === 'none' ? '401 UNAUTHORIZED' : '403 FORBIDDEN';
  return Object.fromEntries(routes.map(([route, who]) => [route, who.includes(role) ? 'allowed' : refusal]));
}
