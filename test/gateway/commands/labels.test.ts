import { describe, expect, it } from 'vitest';
import { testGateway } from '../../support/rig.js';

describe('labels', () => {
  it('are chosen by job, first serial and range, and leave out what must not be scanned', async () => {
    const gateway = await testGateway();
    await gateway.makeJob(['saw']);
    const { job } = await gateway.makeJob(['saw'], { quantity: 5 });
    for (const id of ['good', 'bad']) await gateway.post('/api/certs', { id, type: 'material', name: id });
    await gateway.post('/api/certs/bad/revoke', { reason: 'Wrong', userId: 'qa' });
    const codes = async (query) => (await gateway.get(`/api/labels?${query}`)).map(({ code }) => code);
    expect(await codes(`jobId=${job.id}&fromSerial=SN-00003&offset=1&limit=2`)).toEqual(['SN-00004', 'SN-00005']);
    expect(await codes('kind=cert')).toEqual(['CERT:good']);
  });

  it.each([
    ['?id=SN-9', 404, 'Serial not found: SN-9'],
    ['?kind=badge&id=nobody', 404, 'User not found: nobody'],
    ['?kind=scrap&id=lost', 400, 'id must be one of: out_of_tolerance'],
    ['?limit=501', 400, 'limit must be at most 500'],
    ['.zpl?dpi=72', 400, 'dpi must be at least 200'],
    ['/identify?code=USER:u1', 400, "code is not a part's label"],
  ])('refuse %s', async (query, status, message) => {
    const answer = await (await testGateway()).send('GET', `/api/labels${query}`);
    expect([answer.status, answer.body.message]).toEqual([status, expect.stringContaining(message)]);
  });

  it("keep a user's text from being ZPL commands", async () => {
    const gateway = await testGateway();
    const name = 'ü^XZ~JR_5E\\&,';
    await gateway.makeJob(['saw'], { name });
    const { zpl } = await gateway.get('/api/labels/zpl');
    expect(zpl.match(/[\^~]../g).join('')).toBe('^XA^CI^LH^PW^LL^FO^GF^FS^FO^A0^FH^FD^FS^FO^A0^FH^FD^FS^FO^GF^FS^XZ');
    const texts = [...zpl.matchAll(/\^FD(.*?)\^FS/g)].map(([, text]) => decodeURIComponent(text.replaceAll('_', '%')));
    expect(texts).toEqual(['SN-00001', name]);
  });

  it('drop a Code 128 that would be too fine, and refuse stock that the Data Matrix does not fit', async () => {
    const gateway = await testGateway();
    const { job, path } = await gateway.makeJob(['saw'], { quantity: 0 });
    await gateway.post('/api/serials', {
      jobId: job.id,
      pathId: path.id,
      serialIds: ['xQ/é'.repeat(25), 'xQ/'.repeat(20)],
    });
    expect((await gateway.get('/api/labels/zpl')).zpl.match(/\^GFA/g)).toHaveLength(2);
    expect((await gateway.send('GET', '/api/labels/zpl?widthMm=25')).body.message).toMatch(
      /does not fit a label of 25 x 50 mm/,
    );
  });

  it("do not take another product's label for the serial", async () => {
    const gateway = await testGateway();
    await gateway.makeJob(['saw'], { gtin: '09506000134352' });
    const identify = (gtin) => gateway.send('GET', `/api/labels/identify?code=(01)${gtin}(21)SN-00001`);
    expect((await identify('09506000134352')).body.id).toBe('SN-00001');
    expect((await identify('09506000134369')).body).toMatchObject({
      code: 'UNKNOWN_SERIAL',
      message: expect.stringContaining('GTIN'),
    });
  });
});
