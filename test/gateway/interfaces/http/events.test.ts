import { once } from 'node:events';
import { get } from 'node:http';
import { setTimeout } from 'node:timers/promises';
import { describe, expect, it, onTestFinished } from 'vitest';
import { MAX_STREAMS } from '../../../../gateway/interfaces/http/events.js';
import { testGateway } from '../../../support/rig.js';

const stations = [{ id: 'saw' }, { id: 'mill' }];

async function stream({ httpUrl }, query = '') {
  const request = get(`${httpUrl}/api/events${query}`, { agent: false }).on('error', () => {});
  onTestFinished(() => void request.destroy());
  const [response] = await once(request, 'response');
  let text = '';
  response
    .setEncoding('utf8')
    .on('error', () => {})
    .on('data', (piece) => {
      text += piece;
    });
  const heard = (kind) =>
    [...text.matchAll(new RegExp(`^event: ${kind}\ndata: (.*)\n\n`, 'gm'))].map(([, data]) => JSON.parse(data));
  return { response, heard, close: () => request.destroy() };
}

describe('the event stream', () => {
  it('gives what is retained, then verdicts in order, and heartbeats, but no earlier verdict', async () => {
    const gateway = await testGateway({ stations });
    const { job } = await gateway.makeJob(['saw']);
    await gateway.scan('saw', 'earlier');
    const { response, heard } = await stream(gateway);
    const verdicts = [await gateway.scan('saw', 'SN-00001'), await gateway.scan('mill', 'two\nlines')];
    await expect.poll(() => heard('heartbeat').length).toBeGreaterThan(1);
    await expect.poll(() => heard('verdict')).toEqual(verdicts.map((payload) => ({ id: payload.station, payload })));
    expect(heard('state').map(({ id }) => id)).toEqual(['saw', 'mill']);
    await expect.poll(() => heard('progress').at(-1)).toMatchObject({ id: job.id, payload: { completedSerials: 1 } });
    expect(response.headers['content-type']).toMatch(/^text\/event-stream/);
  });

  it('filters by kind and station, and names the kinds when one is wrong', async () => {
    const gateway = await testGateway({ stations });
    const { heard } = await stream(gateway, '?kinds=verdict,status&station=mill');
    for (const { id } of stations) await gateway.scan(id, 'X');
    await expect.poll(() => heard('verdict').map(({ id }) => id)).toEqual(['mill']);
    expect([heard('state').length, heard('status').length > 0]).toEqual([0, true]);
    expect((await gateway.send('GET', '/api/events?kinds=verdicts')).body.message).toMatch(
      /^kinds must be some of: verdict,/,
    );
  });

  it('refuses one stream too many, until another has closed', async () => {
    const gateway = await testGateway();
    const streams = await Promise.all(Array.from({ length: MAX_STREAMS }, () => stream(gateway)));
    expect((await gateway.send('GET', '/api/events')).body).toMatchObject({ statusCode: 503, code: 'BUSY' });
    streams[0].close();
    await expect.poll(async () => (await stream(gateway)).response.statusCode).toBe(200);
  });

  it('drops a client that does not read, while verdicts and other clients go on', async () => {
    const gateway = await testGateway({ stations });
    const [slow, other] = [await stream(gateway), await stream(gateway, '?station=mill')];
    slow.response.pause();
    const bulky = { ...(await gateway.scan('saw', 'X')), message: 'x'.repeat(500_000) };
    // 20 MB, which is more than the sockets' own buffers hold.
    for (let count = 0; count < 40; count++, await setTimeout(5)) gateway.services.board.post('verdict', 'saw', bulky);
    const verdict = await gateway.scan('mill', 'X');
    await expect.poll(() => other.heard('verdict')).toEqual([{ id: 'mill', payload: verdict }]);
    slow.response.resume();
    await expect.poll(() => slow.response.destroyed).toBe(true);
    expect(slow.heard('verdict').length).toBeLessThan(40);
  });
});
