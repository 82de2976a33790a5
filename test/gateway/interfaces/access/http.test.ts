import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { Hono } from 'hono';
import { describe, expect, it, onTestFinished } from 'vitest';
import { Access } from '../../../../gateway/interfaces/access/access.js';
import { Brake } from '../../../../gateway/interfaces/access/brake.js';
import { hostCheck } from '../../../../gateway/interfaces/access/browsers.js';
import { guardHttp } from '../../../../gateway/interfaces/access/http-guard.js';
import { isLoopback } from '../../../../gateway/interfaces/access/loopback.js';
import { createToken, revokeToken } from '../../../../gateway/interfaces/access/manage.js';
import { errorResponse } from '../../../../gateway/interfaces/http/respond.js';
import { startHttp } from '../../../../gateway/interfaces/http/server.js';
import { testGateway } from '../../../support/rig.js';
import { bearer, dial, guardedGateway, http, WRONG } from './rig.js';

const JOB = JSON.stringify({ name: 'Bracket', goalQuantity: 1 });
const createJob = ({ httpUrl }, headers) => http(`${httpUrl}/api/jobs`, { method: 'POST', body: JOB, headers });
const listJobs = ({ httpUrl }, headers) => http(`${httpUrl}/api/jobs`, { headers });
const signIn = ({ httpUrl }, token) =>
  http(`${httpUrl}/api/session`, { method: 'POST', body: JSON.stringify({ token }) });
const cookieOf = ({ headers }) => ({ cookie: headers['set-cookie'][0].split(';')[0] });

describe('on loopback with no set-up', () => {
  it.each([
    ['no header', {}],
    ["curl's form type", { 'content-type': 'application/x-www-form-urlencoded' }],
    ['a token, while none has been made', bearer(WRONG)],
    ['the name localhost', { host: 'LOCALHOST:3000' }],
    ['the IPv6 address', { host: '[::1]:3000' }],
    ['its own page', { host: 'localhost:3000', origin: 'http://localhost:3000', 'sec-fetch-site': 'same-origin' }],
  ])('takes a command with %s', async (_, headers) => {
    expect((await createJob(await testGateway(), headers)).status).toBe(201);
  });

  it.each([
    ['another origin', { origin: 'http://other.example' }],
    ['another port', { host: 'localhost:3000', origin: 'http://localhost:8080' }],
    ['a sandbox or a file', { origin: 'null' }],
    ['another site, with no Origin', { 'sec-fetch-site': 'cross-site' }],
    ['a sibling site', { 'sec-fetch-site': 'same-site' }],
    ['a link', { 'sec-fetch-site': 'cross-site', 'sec-fetch-mode': 'navigate', 'sec-fetch-dest': 'document' }],
    ['a name that leads here', { host: 'other.example', origin: 'http://other.example' }],
    ['a name that starts like ours', { host: '127.0.0.1.other.example' }],
  ])('lets a page from %s neither write nor read', async (_, headers) => {
    const gateway = await testGateway();
    for (const send of [createJob, listJobs]) {
      expect((await send(gateway, headers)).json).toMatchObject({ statusCode: 403, code: 'FORBIDDEN' });
    }
    expect(await gateway.get('/api/jobs')).toEqual([]);
  });

  it('answers to the names that the configuration lists, and forbids embedding', async () => {
    const gateway = await testGateway({ access: { hostNames: ['Cell-A.plant'] } });
    const { status, headers } = await listJobs(gateway, { host: 'cell-a.plant:3000' });
    expect(status).toBe(200);
    expect(headers).toMatchObject({ 'x-frame-options': 'SAMEORIGIN', 'cross-origin-resource-policy': 'same-origin' });
  });

  it('does not take what a proxy forwards for loopback', async () => {
    expect((await createJob(await testGateway(), { 'x-forwarded-for': '192.0.2.7' })).status).toBe(401);
  });
});

describe('on loopback once there are tokens', () => {
  it('stays open, holds a token to its role, names it in the audit entry, and refuses a wrong one', async () => {
    const gateway = await guardedGateway({ access: {} });
    const { viewer, supervisor } = gateway.tokens;
    const statuses = [];
    for (const token of [undefined, supervisor, viewer, WRONG]) {
      statuses.push((await createJob(gateway, bearer(token))).status);
    }
    expect(statuses).toEqual([201, 201, 403, 401]);
    const entries = gateway.services.store.audit.after(0, 10).map(({ json }) => JSON.parse(json));
    expect(entries.map(({ credential }) => credential)).toEqual([undefined, 'the-supervisor']);
  });
});

describe('beyond loopback', () => {
  it.each(['0.0.0.0', '::', '192.0.2.7', 'cell-a', '127.example', '::ffff:192.0.2.7'])('counts %s as exposed', (host) =>
    expect(isLoopback(host)).toBe(false),
  );

  it.each(['http', 'broker'])('does not start with %s exposed and no token', async (key) => {
    await expect(testGateway({ [key]: { host: '0.0.0.0', port: 0 } })).rejects.toThrow(
      new RegExp(`^${key}.host is 0.0.0.0.*floorgate token create.*access.trustedNetwork`),
    );
  });

  it('asks every caller for a token, even one on this machine', async () => {
    const gateway = await guardedGateway({ access: {}, http: { host: '0.0.0.0', port: 0 } });
    const refused = await listJobs(gateway);
    expect([refused.status, refused.headers['www-authenticate']]).toEqual([401, 'Bearer']);
    expect((await listJobs(gateway, { ...bearer(gateway.tokens.viewer), host: 'any.name' })).status).toBe(200);
    expect(gateway.logged.join()).toContain('unencrypted');
  });

  it('still starts when every token has been revoked', async () => {
    const gateway = await guardedGateway();
    for (const role of Object.keys(gateway.tokens)) await revokeToken(gateway.tokensFile, `the-${role}`);
    expect((await listJobs(await gateway.restart())).status).toBe(401);
  });

  it('is open on a trusted network, under its addresses but not under any name', async () => {
    const gateway = await testGateway({ access: { trustedNetwork: true }, http: { host: '0.0.0.0', port: 0 } });
    expect((await createJob(gateway, { host: '192.0.2.7:3000' })).status).toBe(201);
    expect((await createJob(gateway, { host: 'other.example' })).status).toBe(403);
    expect(hostCheck('cell-a.plant', [])('cell-a.plant:3000')).toBeUndefined();
  });
});

describe('a session', () => {
  it('is a cookie that is not the token, outlasts a restart, and is no good from another site', async () => {
    const first = await guardedGateway();
    const { operator } = first.tokens;
    expect((await first.send('GET', '/api/session')).body).toEqual({ required: true, signedIn: false });
    const signedIn = await signIn(first, operator);
    const session = { required: true, signedIn: true, name: 'the-operator', role: 'operator' };
    expect(signedIn.json).toEqual(session);
    expect(signedIn.headers['set-cookie'][0]).toMatch(/HttpOnly; SameSite=Strict/);
    const headers = cookieOf(signedIn);
    const value = headers.cookie.split('=')[1];
    expect(value).not.toContain(operator);
    expect(readFileSync(first.tokensFile, 'utf8')).not.toContain(value);

    const gateway = await first.restart({ http: { port: Number(new URL(first.httpUrl).port) } });
    expect((await http(`${gateway.httpUrl}/api/session`, { headers })).json).toEqual(session);
    expect((await listJobs(gateway, headers)).status).toBe(200);
    expect((await createJob(gateway, headers)).status).toBe(403);
    expect((await listJobs(gateway, { ...headers, origin: 'http://127.0.0.1:1' })).status).toBe(403);
    expect((await listJobs(gateway, bearer(value))).status).toBe(401);
    const signedOut = await http(`${gateway.httpUrl}/api/session`, { method: 'DELETE', headers });
    expect(signedOut.headers['set-cookie'][0]).toContain('Max-Age=0');
  });

  it('ends with its token, and the dead cookie is cleared', async () => {
    const gateway = await guardedGateway({ access: {} });
    const headers = cookieOf(await signIn(gateway, gateway.tokens.viewer));
    await revokeToken(gateway.tokensFile, 'the-viewer');
    expect((await listJobs(gateway, headers)).status).toBe(401);
    const session = await http(`${gateway.httpUrl}/api/session`, { headers });
    expect([session.status, session.json]).toEqual([200, { required: false, signedIn: false }]);
    expect(session.headers['set-cookie'][0]).toContain('Max-Age=0');
  });

  it.each([
    [WRONG, 401],
    [' ', 400],
    [7, 400],
    ['x'.repeat(5000), 400],
  ])('is not begun by bad token %#', async (token, status) => {
    const answer = await signIn(await guardedGateway(), token);
    expect([answer.status, answer.headers['set-cookie']]).toEqual([status, undefined]);
  });
});

describe('the guard', () => {
  it('tells a monitor how things stand, and nothing else', async () => {
    const gateway = await guardedGateway();
    expect(await gateway.get('/api/health')).toEqual({
      status: 'ok',
      storage: { ok: true },
      uplink: { configured: false, connected: false, backlog: 0 },
    });
    expect(await gateway.as('viewer').get('/api/health')).toMatchObject({ gatewayId: 'cell' });
  });

  it('closes a route that declares nothing, and ends a stream when its token is revoked', async () => {
    const { services, tokens, tokensFile } = await guardedGateway();
    const { config, log } = services;
    const access = new Access(config.access, tokensFile, {}, log);
    onTestFinished(() => access.close());
    const { url, close } = await startHttp(config.http, log, (connections) => {
      const app = new Hono().onError(errorResponse);
      guardHttp(app, { access, listener: config.http, connections, needs: { 'GET /:file': 'public' } });
      app.get('/:file', (_, next) => next());
      app.on(['GET', 'POST'], '/new', (context) => context.text('ok'));
      app.get('/stream', () => new Response(new ReadableStream({ start: (out) => out.enqueue(Buffer.from('.')) })));
      return app;
    });
    onTestFinished(close);
    const statuses = (method) =>
      Promise.all(
        [undefined, ...Object.values(tokens)].map(
          async (token) => (await http(`${url}/new`, { method, headers: bearer(token) })).status,
        ),
      );
    expect(await statuses('GET')).toEqual([401, 403, 200, 200, 200]);
    expect(await statuses('HEAD')).toEqual([401, 403, 200, 200, 200]);
    expect(await statuses('POST')).toEqual([401, 403, 403, 403, 200]);

    const open = async (token) =>
      (await once(get(`${url}/stream`, { headers: bearer(token) }), 'response'))[0].resume();
    const [revoked, kept] = [await open(tokens.viewer), await open(tokens.operator)];
    await revokeToken(tokensFile, 'the-viewer');
    await expect.poll(() => revoked.destroyed).toBe(true);
    expect(kept.destroyed).toBe(false);
    kept.destroy();
  });

  it("ends the pages' event stream when the token behind its cookie is revoked", async () => {
    const gateway = await guardedGateway();
    const headers = cookieOf(await signIn(gateway, gateway.tokens.viewer));
    const [stream] = await once(get(`${gateway.httpUrl}/api/events`, { headers }), 'response');
    stream.on('error', () => {});
    expect(String((await once(stream, 'data'))[0])).toContain('event: ');
    await revokeToken(gateway.tokensFile, 'the-viewer');
    await expect.poll(() => stream.destroyed).toBe(true);
  });

  it('lets a link from another site open the pages, but not a frame', async () => {
    const { httpUrl } = await testGateway();
    const from = { 'sec-fetch-site': 'cross-site', 'sec-fetch-mode': 'navigate' };
    const status = async (dest) => (await http(httpUrl, { headers: { ...from, 'sec-fetch-dest': dest } })).status;
    expect([await status('document'), await status('iframe')]).toEqual([200, 403]);
  });

  it("does not give one caller's stored reply to another", async () => {
    const gateway = await guardedGateway();
    const withKey = (role) => createJob(gateway, { ...bearer(gateway.tokens[role]), 'idempotency-key': 'k' });
    expect([(await withKey('supervisor')).status, (await withKey('viewer')).status]).toEqual([201, 403]);
  });

  it('takes a new token at once, none while the file is damaged, and all again once it is mended', async () => {
    const gateway = await guardedGateway({ access: {} });
    const { token } = await createToken(gateway.tokensFile, { name: 'late', role: 'viewer' });
    const status = async () => (await listJobs(gateway, bearer(token))).status;
    expect(await status()).toBe(200);
    const whole = readFileSync(gateway.tokensFile);
    writeFileSync(gateway.tokensFile, whole.subarray(0, 100));
    expect([await status(), await status()]).toEqual([401, 401]);
    expect(gateway.logged.filter((line) => line.includes('is damaged'))).toHaveLength(1);
    writeFileSync(gateway.tokensFile, whole);
    expect(await status()).toBe(200);
  });

  it('slows refusals, logs them once, and lets a good token from the same address past them', async () => {
    const gateway = await guardedGateway();
    const startMs = performance.now();
    for (let tries = 0; tries < 3; tries++) await listJobs(gateway, bearer(WRONG));
    expect(performance.now() - startMs).toBeGreaterThan(650);
    let waiting = 8;
    for (let tries = 0; tries < 8; tries++) {
      listJobs(gateway, bearer(WRONG)).then(
        () => waiting--,
        () => {},
      );
    }
    await expect.poll(() => waiting).toBeLessThan(8);
    expect((await listJobs(gateway, bearer(gateway.tokens.viewer))).status).toBe(200);
    expect(waiting).toBeGreaterThan(0);
    expect(gateway.logged.filter((line) => line.startsWith('Refused'))).toHaveLength(1);
  });

  it('doubles the delay for each address up to a limit, and forgets after a quiet minute', () => {
    const brake = new Brake();
    const delays = Array.from({ length: 8 }, (_, second) => brake.fail('a', second * 1000).delayMs);
    expect(delays).toEqual([100, 200, 400, 800, 1600, 3200, 5000, 5000]);
    expect([brake.fail('b', 8000).delayMs, brake.fail('a', 67_000).delayMs]).toEqual([100, 100]);
  });

  it('makes room at the cap by dropping the oldest connection that has shown no token', async () => {
    const gateway = await guardedGateway({ http: { port: 0, maxConnections: 2 } });
    const idle = [await dial(gateway.httpUrl), await dial(gateway.httpUrl)];
    expect((await listJobs(gateway, bearer(gateway.tokens.viewer))).status).toBe(200);
    await expect.poll(() => idle.map(({ destroyed }) => destroyed)).toEqual([true, false]);
  });
});
