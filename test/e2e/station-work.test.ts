// A station's screen as a guide: instructions, measurements, components, cut-off scans and languages.
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { plug } from '../devices/station-rig.js';
import { expectAccessible } from '../support/axe.js';
import { useBrowser } from '../support/browser.js';
import { cutOffText } from '../support/looks.js';
import { scratch, testGateway } from '../support/rig.js';
import { lacksTools } from '../support/tools.js';

const MARKUP = '<img src=x onerror=alert(1)>';
const LAPTOP = { viewport: { width: 1366, height: 768 } };
const DOT = Buffer.from(
  'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==',
  'base64',
);
const BORE = { name: 'Bore', min: 9.5, max: 10.5, unit: 'mm' };

describe.skipIf(lacksTools('chromium'))("a station's screen", { timeout: 120_000 }, () => {
  const open = useBrowser();

  async function atTheBench(rules, { station = {}, browser = {}, query = '' } = {}) {
    const gateway = await testGateway({ stations: [{ id: 'bench', debounceMs: 0, ...station }] });
    const step = { name: 'Bench', ...(typeof rules === 'function' ? await rules(gateway) : rules) };
    const { serials } = await gateway.makeJob([step, 'Pack'], { quantity: 3, name: MARKUP });
    const page = await open(`${gateway.httpUrl}/#/stations/bench${query}`, { ...LAPTOP, ...browser });
    await page.shows('.who', /./);
    await page.locator('header .badge').first().waitFor();
    const measured = async () =>
      (await gateway.get('/api/audit')).flatMap(({ action, serialId, metadata }) =>
        metadata?.measurements && !action.includes('refused') ? [[serialId, metadata.measurements]] : [],
      );
    return { gateway, serials, page, measured };
  }

  it('shows text, pictures and PDFs, and says when a file is missing', async () => {
    const { gateway, serials, page } = await atTheBench(
      async ({ post }) => {
        const picture = await post(`/api/files?name=${encodeURIComponent(MARKUP)}`, DOT);
        const paper = await post('/api/files?name=drawing.pdf', '%PDF-1.4\n%%EOF\n');
        return { instructions: { text: `Deburr\n${MARKUP}`, files: [picture.id, paper.id] } };
      },
      { station: { onScan: 'start-complete' } },
    );
    await page.scan(serials[0]);
    await page.shows('.instructions', `Deburr\n${MARKUP}`);
    await expect.poll(() => page.getByAltText(MARKUP).evaluate((image) => image.naturalWidth)).toBe(1);
    const [download] = await Promise.all([page.waitForEvent('download'), page.link('drawing.pdf')]);
    expect(download.suggestedFilename()).toBe('drawing.pdf');
    expect(await page.locator('img[src=x]').count()).toBe(0);
    await expectAccessible(page);

    await page.route('**/api/files/*', (route) => route.fulfill({ status: 410 }));
    await page.reload();
    await page.shows('.work', /Bench · SN-00001[\s\S]*cannot be shown/);
    await gateway.post('/api/holds', { serialIds: [serials[0]], reason: 'Cracked', userId: 'qa' });
    await page.locator('.work').waitFor({ state: 'hidden' });
  });

  it('takes measurements, never on Enter, and names a failure before it records one', async () => {
    const limits = [BORE, { name: 'Sealed', equals: true }, { name: MARKUP, equals: 'v2' }];
    const { serials, page, measured } = await atTheBench({ limits });
    const record = page.getByRole('button', { name: `Record ${serials[0]}`, exact: true });
    await page.scan(serials[0]);
    await page.shows('.verdict.bad', /Needs measurement/);
    await page.getByLabel('Yes', { exact: true }).check();
    await page.getByLabel(MARKUP).fill('v2');
    for (const [typed, said] of [
      ['1O', 'Not a number'],
      ['10,200', 'Write 10.200 or 10200'],
    ]) {
      await page.getByLabel('Bore').fill(typed);
      await page.shows('.measurements', said);
      expect(await record.isDisabled()).toBe(true);
    }
    await page.getByLabel('Bore').fill('10,5');
    for (let field = 0; field < 5; field++) await page.keyboard.press('Enter');
    await expectAccessible(page);
    expect(await measured()).toEqual([]);
    await record.dblclick();
    await page.shows('.verdict.good', serials[0]);
    expect(await measured()).toEqual([[serials[0], { Bore: 10.5, Sealed: true, [MARKUP]: 'v2' }]]);

    await page.scan(serials[1]);
    await page.shows('.work h2', serials[1]);
    await page.getByLabel('Bore').fill('10');
    // The next part is scanned with the cursor still in the field.
    await page.burst(`${serials[2]}\r`);
    await page.shows('.work h2', serials[2]);
    expect(await page.getByLabel('Bore').inputValue()).toBe('');
    await page.getByLabel('Bore').fill('10.51');
    await page.button(`Record ${serials[2]} as failed`);
    await page.shows('.verdict.bad', /Failed[\s\S]*Bore is 10.51 mm/);
    await page.locator('.measurements').waitFor({ state: 'hidden' });
    expect(await measured()).toHaveLength(2);
  });

  it('keeps the values through a refusal and a lost answer, and records them once', async () => {
    const { gateway, serials, page, measured } = await atTheBench(
      { limits: [BORE], onFail: 'retest' },
      { station: { requireOperator: true } },
    );
    await gateway.post('/api/users', { id: 'u1', name: 'Fitter' });
    await page.scan(serials[0]);
    await page.getByLabel('Bore').fill('10');
    await page.button(`Record ${serials[0]}`);
    await page.shows('.recent', /Scan your badge[\s\S]*Scan your badge/);
    await page.scan('USER:u1');
    await page.shows('.who', 'Fitter');
    expect(await page.getByLabel('Bore').inputValue()).toBe('10');
    await page.getByLabel('Bore').fill('11');
    await page.route('**/events', (route) => route.fetch().then(() => route.abort()), { times: 1 });
    await page.button(`Record ${serials[0]} as failed`);
    await page.shows('.recent', /Failed/);
    await page.button(`Record ${serials[0]} as failed`);
    await expect.poll(() => page.getByLabel('Bore').inputValue()).toBe('');
    expect(await measured()).toEqual([[serials[0], { Bore: 11 }]]);
  });

  it('asks for components until all are in', async () => {
    const components = [
      { partNumber: 'MOTOR', quantity: 2 },
      { partNumber: 'GLUE', by: 'lot' },
    ];
    const { gateway, serials, page } = await atTheBench({ components });
    const motors = (await gateway.makeJob(['Wind'], { quantity: 2, partNumber: 'MOTOR' })).serials;
    await gateway.post('/api/serials/advance', { serialIds: motors, userId: 'ann' });
    await page.scan(serials[0]);
    await page.shows('.work', /MOTOR\s+0 of 2\s+GLUE\s+Scan its lot/);
    await page.button(`Start ${serials[0]}`);
    await page.verdict(/Started/);
    await page.scan(motors[0]);
    await page.scan(motors[0].replace(/\d+/, '9'));
    await page.verdict(/Unknown part/);
    await page.shows('.work', /SN-00001[\s\S]*1 of 2/);
    await expectAccessible(page);
    for (const code of [motors[1], 'LOT:GLUE:G7']) await page.scan(code);
    await page.shows('.work', /2 of 2\s+GLUE\s+Lot G7/);
    await page.scan(serials[0]);
    await page.shows('.verdict.good', /Done/);
  });

  it.skipIf(lacksTools('socat'))('turns red when a scan is cut off, on a wire or a keyboard', async () => {
    const pty = await plug(join(scratch(), 'scanner'));
    const { gateway, serials, page } = await atTheBench({}, { station: { scanner: { path: pty.path } } });
    await expect.poll(async () => (await gateway.get('/api/stations/bench')).devices[0].connected).toBe(true);
    pty.write(`${serials[0]}\r`);
    await page.shows('.verdict.good', serials[0]);
    pty.write(serials[1].slice(0, -2));
    await page.shows('.verdict.bad', /Scan again\s+The scan was cut off/);
    pty.write(`${serials[1]}\r`);
    await page.shows('.verdict.good', serials[1]);

    await page.burst(serials[2].slice(0, -2));
    expect(await page.isGreen()).toBe(false);
    await page.shows('.verdict.bad', /cut off/);
    await page.scan(serials[2]);
    await page.shows('.verdict.good', serials[2]);
  });

  it("speaks the browser's language, the address's or the chosen one, and records in one", async () => {
    const { gateway, serials, page } = await atTheBench({}, { browser: { locale: 'de-AT' } });
    await page.scan(serials[0]);
    await page.shows('.verdict.good', /Erledigt[\s\S]*Bench erledigt. Weiter zu: Pack/);
    await page.shows('.console > header', /KI-Modell übersetzt/);
    expect(await page.locator('html').getAttribute('lang')).toBe('de');
    await page.scan('NOT-OURS');
    await page.verdict(/Teil unbekannt/);
    await page.getByLabel('Sprache').selectOption('es');
    await page.shows('.verdict.bad', /Pieza desconocida[\s\S]*is not a known serial/);
    await page.button('Parada');
    await page.getByLabel('Avería').check();
    await expectAccessible(page);
    await page.answer({}, 'Iniciar parada');
    expect((await gateway.get('/api/stations/bench')).reason).toBe('Breakdown');
    await page.link('Planta');
    await page.shows('.rail', /Floor/);
    await page.visit('stations/bench');
    await page.verdict(/Parada\s+Avería/);
    await page.visit('stations/bench?lang=en');
    await page.verdict(/Outage\s+Breakdown/);
  });

  it('cuts no name off, and loads under 60 KB of script', async () => {
    const id = 'final-assembly-and-inspection-line-2';
    const steps = ['Final assembly and torque check', 'Leak test under pressure', 'Visual inspection of the housing'];
    const gateway = await testGateway({ stations: [{ id, steps, onScan: 'start-complete' }] });
    const { job, path } = await gateway.makeJob([{ name: steps[0], limits: [BORE] }], {
      quantity: 0,
      name: 'Hydraulic manifold, left hand, for the 2027 excavator',
    });
    const serialIds = ['A', 'B'].map((letter) => `HM-2027-LH-0012345-REV-C-PLANT-2-${letter}`);
    await gateway.post('/api/serials', { jobId: job.id, pathId: path.id, quantity: 2, serialIds });
    await gateway.post('/api/users', { id: 'u1', name: 'Second shift assembly operator, line 2' });
    await gateway.post('/api/holds', { serialIds: [serialIds[1]], reason: 'Porosity. '.repeat(19), userId: 'qa' });
    const page = await open(`${gateway.httpUrl}/#/stations/${id}?lang=de`, LAPTOP);
    await page.verdict(/Teil scannen/);
    for (const [code, word] of [
      [serialIds[1], /Gesperrt/],
      ['USER:u1', /Angemeldet/],
      [serialIds[0], /Gestartet/],
      [serialIds[1], /Gesperrt/],
    ]) {
      await gateway.scan(id, code);
      await page.verdict(word);
      expect(await cutOffText(page), code).toEqual([]);
    }
    await page.shows('.work', serialIds[0]);
    await page.setViewportSize({ width: 800, height: 480 });
    expect(await cutOffText(page)).toEqual([]);

    const loaded = await page.evaluate(() => performance.getEntriesByType('resource').map(({ name }) => name));
    let bytes = 0;
    for (const url of loaded.filter((name) => name.endsWith('.js')))
      bytes += gzipSync(await (await fetch(url)).text()).length;
    expect(bytes).toBeGreaterThan(10_000);
    expect(bytes).toBeLessThan(60_000);
  });
});
