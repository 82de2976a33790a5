// Every route, command and topic, with every role and with none, against a running gateway.
import { describe, expect, it, onTestFinished } from 'vitest';
import { TOPICS as BOARD } from '../../../../gateway/cell/board.js';
import { commands } from '../../../../gateway/commands/table.js';
import { Access } from '../../../../gateway/interfaces/access/access.js';
import { createToken, revokeToken } from '../../../../gateway/interfaces/access/manage.js';
import { createApp } from '../../../../gateway/interfaces/http/app.js';
import { listener, PREFIX } from '../../../support/rig.js';
import { ANYONE, ROUTES, TOPICS } from './expected.js';
import { acknowledged, bearer, expectedAnswers, guardedGateway, http, httpAnswers, login, routesOf } from './rig.js';

const ROLES = ANYONE.filter((role) => role !== 'none');
const routes = ROUTES.filter(([route]) => route).map(([route, , who]) => [route, who]);
const requests = ROUTES.filter(([, name]) => name).map(([, name, who]) => [name, who]);
const topics = TOPICS.map(([topic, ...who]) => [topic.replace('~/', PREFIX), ...who]);

async function ask(client, name, input) {
  const before = client.heard(`response/${name}`).length;
  await client.publish(`${PREFIX}request/${name}`, { requestId: before, ...input });
  await expect.poll(() => client.heard(`response/${name}`).length, { interval: 1 }).toBeGreaterThan(before);
  const { error } = client.heard(`response/${name}`).at(-1);
  return ['FORBIDDEN', 'UNAUTHORIZED', 'UNKNOWN_COMMAND'].includes(error?.code) ? error.code : 'allowed';
}

describe('the expectations in expected.ts', () => {
  it('have a row for every route, command and documented topic', async () => {
    const gateway = await guardedGateway();
    const { services, tokensFile } = gateway;
    const access = new Access(services.config.access, tokensFile, {}, services.log);
    onTestFinished(() => access.close());
    expect(routes.map(([route]) => route).sort()).toEqual(routesOf(createApp(services, access)));
    expect(requests.map(([name]) => name).sort()).toEqual([...commands.keys()].sort());

    const { channels } = await gateway.as('viewer').get('/api/asyncapi.json');
    const documented = [
      ...Object.values(channels).map(({ address }) => address),
      ...Object.values(BOARD).map(({ topic }) => PREFIX + topic),
    ]
      .filter((topic) => !/\/(request|response)\//.test(topic))
      .map((topic) => topic.replace('station/{id}', 'station/mill').replace('job/{id}', 'job/job-1'));
    expect(topics.map(([topic]) => topic)).toEqual(expect.arrayContaining(documented));
  });
});

describe('over HTTP', () => {
  it.each(ANYONE)('%s gets the routes of its role and no others', async (role) => {
    const gateway = await guardedGateway();
    const answers = await httpAnswers(gateway.httpUrl, routes, bearer(gateway.tokens[role]));
    expect(answers).toEqual(expectedAnswers(routes, role));
    if (role === 'none' || role === 'viewer') expect(gateway.services.store.audit.head.seq).toBe(0);
  });

  it.each(ROLES)('%s gets the same with a cookie', async (role) => {
    const { httpUrl, tokens } = await guardedGateway();
    const body = JSON.stringify({ token: tokens[role] });
    const [cookie] = (await http(`${httpUrl}/api/session`, { method: 'POST', body })).headers['set-cookie'];
    expect(await httpAnswers(httpUrl, routes, { cookie: cookie.split(';')[0] })).toEqual(expectedAnswers(routes, role));
  });

  it('a revoked supervisor gets what nobody gets, less the health', async () => {
    const { httpUrl, tokens, tokensFile } = await guardedGateway();
    await revokeToken(tokensFile, 'the-supervisor');
    expect(await httpAnswers(httpUrl, routes, bearer(tokens.supervisor))).toEqual({
      ...expectedAnswers(routes, 'none'),
      'GET /api/health': '401 UNAUTHORIZED',
    });
  });

  it('with none, on loopback as it comes, every route is open', async () => {
    const { httpUrl } = await guardedGateway({ access: {} });
    expect(await httpAnswers(httpUrl, routes, {})).toEqual(expectedAnswers(routes, 'supervisor'));
  });
});

describe('over MQTT', () => {
  it('with none there is no connection', async () => {
    await expect((await guardedGateway()).mqtt()).rejects.toMatchObject({ code: 5 });
  });

  it.each(ROLES)('%s gets the commands of its role and no others', async (role) => {
    const gateway = await guardedGateway();
    const client = await gateway.mqtt(['response/#'], login(gateway.tokens[role]));
    const answers = [];
    for (const [name] of requests) answers.push([name, await ask(client, name, { stationId: 'mill' })]);
    expect(answers).toEqual(requests.map(([name, who]) => [name, who.includes(role) ? 'allowed' : 'FORBIDDEN']));
    if (role === 'viewer') expect(gateway.services.store.audit.head.seq).toBe(0);
  });

  it.each([...ROLES, 'none, on loopback as it comes,'])('%s publishes on the topics of its role', async (role) => {
    const known = ROLES.includes(role);
    const gateway = await guardedGateway(known ? {} : { access: {} });
    const answers = [];
    for (const [topic] of topics) {
      answers.push([topic, await acknowledged(await gateway.mqtt([], login(gateway.tokens[role])), topic)]);
    }
    expect(answers).toEqual(topics.map(([topic, who]) => [topic, who.includes(known ? role : 'supervisor')]));
  });

  it.each(ROLES)('%s may subscribe to the topics of its role', async (role) => {
    const gateway = await guardedGateway();
    const { client } = await gateway.mqtt([], login(gateway.tokens[role]));
    const answers = [];
    for (const [topic] of topics) answers.push([topic, await client.subscribeAsync(topic).then(Boolean, () => false)]);
    // A device may subscribe to responses, and is passed only its own.
    expect(answers).toEqual(
      topics.map(([topic, , who]) => [topic, who.includes(role) || topic.includes('/response/')]),
    );
  });

  it('a wildcard brings each role its own topics and no others, retained ones included', async () => {
    const gateway = await guardedGateway();
    const hearers = [];
    for (const role of ROLES) hearers.push([role, await listener(gateway.mqttUrl, ['#'], login(gateway.tokens[role]))]);
    const sender = await gateway.mqtt([], login(gateway.tokens.supervisor));
    await gateway.as('supervisor').makeJob(['mill'], { id: 'job-1' });
    for (const station of ['mill', 'mill2']) gateway.services.board.post('next', station, { station });
    for (const [topic, who] of topics) if (who.length > 0) await sender.publish(topic, {});
    const heardBy = ({ messages }) => [...new Set(messages.map(({ topic }) => topic))].sort();
    // The device comes last, when all has been handed out.
    for (const [role, hearer] of hearers.reverse()) {
      const expected = topics.filter(([, , who]) => who.includes(role)).map(([topic]) => topic);
      await expect.poll(() => heardBy(hearer)).toEqual(expected.sort());
    }
  });
});

describe('a device', () => {
  it.each(['mill2', 'MILL', 'nowhere'])(
    "cannot send %s's events by any way, and leaves no trace",
    async (stationId) => {
      const gateway = await guardedGateway();
      const connect = (filters) => gateway.mqtt(filters, login(gateway.tokens.device));
      const client = await connect(['response/#']);
      for (const kind of ['event', 'scan']) {
        expect(
          (await gateway.as('device').send('POST', `/api/stations/${stationId}/${kind}s`, { stationId: 'mill' }))
            .status,
        ).toBe(403);
        expect(await ask(client, `station.${kind}`, { stationId })).toBe('FORBIDDEN');
        expect(await ask(client, `station.${kind}`, { stationId: ['mill'] })).toBe('FORBIDDEN');
        expect(await acknowledged(await connect(), `${PREFIX}station/${stationId}/${kind}`)).toBe(false);
      }
      expect(gateway.services.store.audit.head.seq).toBe(0);
    },
  );

  it('speaks for each station of its token', async () => {
    const gateway = await guardedGateway();
    const { token } = await createToken(gateway.tokensFile, {
      name: 'line',
      role: 'device',
      stations: ['mill', 'mill2'],
    });
    const client = await gateway.mqtt(['station/+/verdict'], login(token));
    for (const station of ['mill', 'mill2']) await client.publish(`${PREFIX}station/${station}/scan`, 'SN-1');
    await expect.poll(() => client.heard('verdict').map(({ station }) => station)).toEqual(['mill', 'mill2']);
  });
});

describe("a supervisor's decisions", () => {
  it('are audited under the name of the credential, whoever the request says it is from', async () => {
    const gateway = await guardedGateway();
    const { makeJob, post, patch, get } = gateway.as('supervisor');
    const { path, serials } = await makeJob(['a', 'b', 'c', 'd'], { quantity: 2, advancementMode: 'flexible' });
    const [first, second] = serials.map((id) => `/api/serials/${id}`);
    const said = { userId: 'someone', reason: 'why' };
    await post(`${first}/advance-to`, { targetStepIndex: 2, ...said });
    await post(`${first}/waive-step/${path.steps[1].id}`, { approverId: 'someone', ...said });
    await post(`${first}/overrides`, { stepId: path.steps[3].id, ...said });
    await post(`${first}/rework`, { targetStepIndex: 0, ...said });
    await post(`/api/holds/${(await post('/api/holds', { serialIds: [serials[1]], ...said })).id}/release`, said);
    await patch(`/api/paths/${path.id}/advancement-mode`, { advancementMode: 'strict' });
    const client = await gateway.mqtt([], login(gateway.tokens.supervisor));
    await client.publish(`${PREFIX}request/serial.force-complete`, { requestId: 1, id: serials[1], ...said });
    expect((await get(second)).status).toBe('completed');

    const entries = gateway.services.store.audit.after(0, 100).map(({ json }) => JSON.parse(json));
    expect(entries.map(({ action }) => action)).toEqual(
      expect.arrayContaining([
        'step_waived',
        'step_override_created',
        'serial_reworked',
        'serial_released',
        'path_updated',
        'serial_force_completed',
      ]),
    );
    expect(new Set(entries.map(({ credential }) => credential))).toEqual(new Set(['the-supervisor']));
  });
});
