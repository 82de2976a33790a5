// The quality engineer's pages, against the built program.
import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { expectAccessible } from '../support/axe.js';
import { useBrowser } from '../support/browser.js';
import { buildControllers, STATIONS } from '../support/controller-line.js';
import { writeConfig } from '../support/processes.js';
import { builtGateway, scratch } from '../support/rig.js';
import { lacksTools } from '../support/tools.js';

const LAPTOP = { viewport: { width: 1366, height: 768 } };
const said = { reason: 'Why', userId: 'qe' };
const file = (name, text) => ({ name, mimeType: 'application/pdf', buffer: Buffer.from(text) });
const start = async () => builtGateway(await writeConfig(scratch(), { stations: STATIONS }));

async function line() {
  const gateway = await start();
  await buildControllers(gateway);
  return gateway;
}

async function downloaded(page, name) {
  const [download] = await Promise.all([page.waitForEvent('download'), page.link(name)]);
  return readFileSync(await download.path(), 'utf8');
}

describe.skipIf(lacksTools('chromium'))("the quality engineer's pages", { timeout: 240_000 }, () => {
  const open = useBrowser();

  it('run a recall in at most five clicks, and do not take a mistyped lot for all clear', async () => {
    const gateway = await line();
    const page = await open(gateway.httpUrl, LAPTOP);
    await page.evaluate(() => {
      window.clicks = 0;
      addEventListener('pointerdown', () => window.clicks++, true);
    });
    // Text goes wherever the page has put the focus, as a person's does.
    await page.link('Quality');
    await page.link('Recall');
    await page.shows('main', 'Which parts did it touch?');
    await page.scan('SAC-417');
    await page.shows('[role=alert]', /Lot SAC-417 was never seen[\s\S]*Did you mean\s+SAC-0417/);
    expect(await page.locator('.figure, .toolbar').count()).toBe(0);
    await expectAccessible(page);

    await page.scan('SAC-0417');
    await page.shows('.figures', /Parts touched\s+5\s+Not held\s+5\s+On hold\s+0\s+Shipped\s+1/);
    await page.shows('[aria-label="By place"]', /not shipped\s+2 not held\s+2[\s\S]*assembly[\s\S]*2\s+Shipped/);
    await page.shows('[aria-label="By shipment"]', /DN-1001/);
    await expectAccessible(page);
    await page.button('Hold 5 parts');
    await page.dialog.waitFor();
    await page.keyboard.type('Lead in the solder');
    await page.keyboard.press('Tab');
    await page.keyboard.type('qe');
    await page.button('Put on hold');
    await page.shows('.figures', /Not held\s+0\s+On hold\s+5/);
    const sheet = await downloaded(page, 'Export CSV');

    expect(await page.evaluate(() => window.clicks)).toBe(5);
    expect(sheet.match(/^\w+,\w+,true/gm)).toHaveLength(5);
    expect(sheet).toMatch(/\nC1,shipped,.*DN-1001/);
    expect(await gateway.get('/api/holds')).toMatchObject([
      { standing: true, lot: 'SAC-0417', reason: 'Lead in the solder', createdBy: 'qe' },
    ]);
    expect((await gateway.scan('dock', 'C2')).code).toBe('ON_HOLD');

    // What a station touched is held part by part, those that are held already too.
    await page.getByLabel('Search by').selectOption('Station');
    await page.getByRole('combobox', { name: /^Station/ }).selectOption('solder');
    await page.button('Hold 10 parts');
    await page.answer({ Reason: 'Cold bath' }, 'Put on hold');
    expect((await gateway.get('/api/holds'))[0].serialIds).toEqual(['B1', 'B2', 'B3', 'B4', 'B5', 'B6', 'B7']);
    await page.shows('.figures', /Not held\s+0\s+On hold\s+10/);
  });

  it('print a certificate of conformity, and withdraw it when a part is held', async () => {
    const gateway = await line();
    const page = await open(`${gateway.httpUrl}/#/conformity`, LAPTOP);
    await page.getByLabel('Shipment').fill('DN-1001');
    await page.keyboard.press('Enter');
    await page.shows('[aria-label=Parts]', /C1\s+CTL-2\s+Controllers route, revision 1[\s\S]*B1 in C1/);
    await page.shows('[aria-label=Measurements]', /torque\s+1.25 Nm\s+1.1 to 1.4 Nm\s+Within/);
    await page.shows('.record footer', (await gateway.get('/api/health')).headHash);
    await expectAccessible(page);
    await page.emulateMedia({ media: 'print' });
    expect(await page.locator('body').innerText()).toMatch(/^\s*Certificate of conformity/);
    expect((await page.pdf({ format: 'A4' })).toString('latin1').match(/\/Type \/Page\b/g)).toHaveLength(1);
    await page.emulateMedia({ media: 'screen' });

    await gateway.post('/api/holds', { serialIds: ['B2'], ...said });
    await page.shows('main', /No certificate: 1 part is not fit[\s\S]*B2 in it/);
    expect(await page.locator('.record').count()).toBe(0);
    await expectAccessible(page);
  });

  it('set every rule of a step, and show the dry run before an edit is stored', async () => {
    const gateway = await start();
    const { job, path, serials } = await gateway.makeJob(['Glue', 'Clamp', 'Inspect'], { quantity: 3 });
    await gateway.post(`/api/serials/${serials[0]}/advance`, {});
    const stored = () => gateway.get(`/api/paths/${path.id}`);
    const page = await open(`${gateway.httpUrl}/#/jobs/${job.id}`, LAPTOP);
    const step = (number) => page.getByRole('group', { name: `Step ${number}` });
    const rule = async (title, fields) => {
      await step(3).getByLabel('Add a rule').selectOption(title);
      for (const [label, value] of Object.entries(fields)) {
        const field = step(3).getByRole('group', { name: title }).getByLabel(label, { exact: true });
        await (Array.isArray(value) ? field.selectOption(value) : field.fill(value));
      }
    };
    await page.button('Edit route');
    await step(3).getByLabel('Order').selectOption('Gate');
    await rule('Limits', { Measurement: 'gap', Minimum: '0,1', Maximum: '0.3', Unit: 'mm' });
    await page.button('Another limit');
    await page.getByLabel('Measurement').last().fill('firmware');
    await page.getByLabel('Passes if it').last().selectOption('Is the text');
    await page.getByLabel('Value').fill('2.40');
    await rule('Attempts', { 'Attempts at most': 'three', 'After a failure': ['retest'] });
    await rule('Certificates', { 'Specification (optional)': '6082' });
    await rule('Time window', { 'From the end of': ['1. Glue'], 'Earliest start, in s': '600' });
    await rule('Least duration', { 'From start to end, in s': '20' });
    await rule('Qualification', { 'The operator must hold': 'Inspector' });
    await rule('Second person', { 'Not by whoever did': ['2. Clamp'] });
    await rule('Components', { 'Part number': 'SEAL', 'Tracked by': ['lot'] });
    await rule('Instructions', { "Text for the station's screen": 'Look closely' });
    await page.getByLabel('Add pictures or PDFs').setInputFiles(file('drawing.pdf', '%PDF-1.4'));
    await rule('Resources for the plan', { Resource: 'Gauge' });
    await step(1).getByLabel('Step name').fill('Bond');
    await page.button('Insert a step before 1');
    await step(1).getByLabel('Step name').fill('Clean');
    await page.button('Move step 3 up');

    // What is no number must not lift its rule.
    await page.button('Save route');
    await page.shows('.field .error', /^min must be a number/);
    await expectAccessible(page);
    await page.getByLabel('Minimum').fill('0.1');
    await page.button('Save route');
    await page.shows('.field .error', /^maxAttempts must/);
    await page.getByLabel('Attempts at most').fill('3');
    await page.button('Save route');
    await page.shows(
      '.review',
      /Added\s+Clean.*3 parts[\s\S]*Renamed\s+Bond\s+Was Glue[\s\S]*Moved[\s\S]*gap 0.1 to 0.3 mm/,
    );
    await page.getByRole('button', { name: 'Store revision 2' }).dispatchEvent('click', { detail: 2 });
    await expectAccessible(page);
    expect((await stored()).revision).toBe(1);
    await page.answer({}, 'Store revision 2');

    const { steps } = await stored();
    const [glue, clamp, inspect] = path.steps.map(({ id }) => id);
    expect(steps.map(({ id }) => id)).toEqual([expect.any(String), clamp, glue, inspect]);
    expect(steps[3]).toMatchObject({
      dependencyType: 'completion_gate',
      waitsForDeferred: true,
      limits: [
        { name: 'gap', min: 0.1, max: 0.3, unit: 'mm' },
        { name: 'firmware', equals: '2.40' },
      ],
      maxAttempts: 3,
      onFail: 'retest',
      requiredCerts: [{ type: 'material', spec: '6082' }],
      window: { after: 'Bond', minSeconds: 600 },
      minSeconds: 20,
      qualification: 'Inspector',
      secondPerson: 'Clamp',
      components: [{ partNumber: 'SEAL', by: 'lot' }],
      instructions: { text: 'Look closely', files: [expect.stringMatching(/^[0-9a-f]{64}$/)] },
      uses: [{ resource: 'Gauge' }],
    });

    // Opened again, the form loses nothing: neither its own rules, nor a key that it has no field for.
    await gateway.patch(`/api/steps/${inspect}/config`, { gateway: 'cell' });
    const before = (await stored()).steps;
    await page.shows('main', 'Revision 3');
    await page.button('Edit route');
    await page.button('Save route');
    await page.shows('.review', 'Nothing would change');
    await page.button('Edit further');
    await page.button('Lift the rule Qualification');
    await page.button('Save route');
    await page.shows('.review tbody', /^\s*Lifted\s+Inspect\s+qualification Inspector\s*$/);
    await page.answer({}, 'Store revision 4');
    expect((await stored()).steps).toEqual(before.with(3, { ...before[3], qualification: undefined }));

    await page.shows('main', 'Revision 4');
    await page.button('Edit route');
    await page.button('Lift the rule Time window');
    await page.button('Remove step 3');
    await page.button('Save route');
    await page.shows('.review', /would be refused[\s\S]*Removed\s+Bond/);
    expect(await page.getByRole('button', { name: 'Store revision 5' }).isDisabled()).toBe(true);
    await page.button('Cancel');

    await page.button('Edit route');
    await page.getByLabel('Route name').fill('Stale');
    await page.button('Save route');
    await page.shows('.review', 'Stale');
    await gateway.patch(`/api/steps/${inspect}/config`, { maxAttempts: 1 });
    await page.button('Store revision 5');
    await page.shows('dialog', 'Someone changed this route');
    expect((await stored()).steps[3].maxAttempts).toBe(1);
  });

  it('show what stands against a part, and take each way past it', async () => {
    const gateway = await start();
    const gauge = { name: 'Gauge', limits: [{ name: 'bore', min: 19.9, max: 20.1, unit: 'mm' }], maxAttempts: 1 };
    const { serial } = await gateway.makeJob([{ ...gauge, requiredCerts: [{ type: 'material', spec: '6082' }] }]);
    const page = await open(`${gateway.httpUrl}/#/parts/${serial}`, LAPTOP);
    await page.shows('.notice.bad', 'needs a valid material certificate to 6082');
    await page.button('Waive');
    await page.getByLabel('What is waived').selectOption('CERT_REQUIRED');
    await page.answer({ Reason: 'Paper follows', 'Approved by': 'chief', 'Your name': 'qe' }, 'Waive');

    await page.button('Complete');
    await page.dialog.getByLabel('bore').fill('20.3');
    await page.button('Complete step');
    await page.shows('dialog', 'bore is 20.3 mm');
    await page.button('Cancel');
    await page.shows('.route', /Failed[\s\S]*1 attempt made[\s\S]*bore: 20.3 mm \(must be 19.9 to 20.1\)/);
    await page.shows('.notice.bad', 'used up its attempts');
    await expectAccessible(page);
    await page.button('Release');
    await page.answer({ Reason: 'Dirty gauge', 'Extra attempts': '1' }, 'Release');
    await page.button('Complete');
    await page.answer({ bore: '20' }, 'Complete step');

    await page.link('As-built record');
    await page.shows(
      '[aria-label="Work done"]',
      /revision 1 · material certificate to 6082[\s\S]*must be 19.9 to 20.1[\s\S]*Fail[\s\S]*attempt 2[\s\S]*Pass/,
    );
    await expectAccessible(page);
    await page.visit(`conformity?serialId=${serial}`);
    await page.shows('[aria-label=Waivers]', /Rule waived · Gauge · Cert required\s+Paper follows\s+chief/);
  });

  it('hold a lot, release one part of it, and swap a component', async () => {
    const gateway = await line();
    const page = await open(`${gateway.httpUrl}/#/holds`, LAPTOP);
    await page.button('Hold parts');
    await page.getByLabel('What to hold').selectOption('lot');
    await page.getByLabel('Lot number').fill('SAC-417');
    await page.shows('dialog', 'never seen');
    await page.getByLabel('Lot number').fill('SAC-0417');
    await page.shows('dialog', 'It is in 5 parts');
    await page.answer({ Reason: 'Lead', 'Your name': 'qe' }, 'Put on hold');
    await page.shows('tbody', /Lot SAC-0417\s+Standing/);
    await expectAccessible(page);

    await page.visit('parts/B7');
    await page.button('Release');
    await page.shows('dialog', 'Only B7');
    await page.getByLabel('What happens next').selectOption('use_as_is');
    await expectAccessible(page);
    await page.answer({ Reason: 'Analysed', 'Approved by': 'chief' }, 'Release');
    expect(await gateway.get('/api/holds')).toMatchObject([
      { status: 'open', releases: [{ serialIds: ['B7'], disposition: 'use_as_is', approverId: 'chief' }] },
    ]);

    await page.visit('parts/C2');
    await page.shows('.notice.warn', 'On hold, for B3 in it');
    await expectAccessible(page);
    await page.button('Take out');
    await page.answer({ Reason: 'Recalled' }, 'Take out');
    await page.button('Complete');
    await page.answer({ torque: '1.3', '2 x PCB-7': 'B7' }, 'Complete step');
    await page.link('As-built record');
    await page.shows('[aria-label=Components]', /B4[\s\S]*Lot SCR-88[\s\S]*B7[\s\S]*Lot SAC-0417\s+B7/);
    await page.visit('parts/C1');
    await page.shows('.page-title', /Shipped .*DN-1001/);
  });

  it("keep certificates with their files, calibrations and carriers, and show users' text as text", async () => {
    const gateway = await start();
    const mark = (what) => `<b id="x">${what}</b><img src=x>`;
    const limits = [{ name: mark('limit'), equals: mark('value'), unit: '<b id="x">' }];
    const { serials, job } = await gateway.makeJob([{ name: 'Solder', limits }], { quantity: 2 });
    const page = await open(`${gateway.httpUrl}/#/certs`, LAPTOP);
    await page.button('New certificate');
    await page.getByLabel('File (optional)').setInputFiles(file('first.pdf', '%PDF-first'));
    const fields = { Name: mark('cert'), Specification: mark('spec'), Lot: mark('lot'), 'Certificate number': 'C1' };
    await page.answer(fields, 'Create certificate');
    await page.shows('tbody', 'first.pdf');
    await page.button('Replace file');
    const svg = '<svg xmlns="http://www.w3.org/2000/svg"><script>document.title = "ran"</script></svg>';
    await page.dialog.getByLabel('File', { exact: true }).setInputFiles(file('<img src=x>.svg', svg));
    await page.answer({}, 'Store file');
    expect(await downloaded(page, '<img src=x>.svg')).toBe(svg);

    await page.link('Calibration');
    await page.button('Record');
    await page.dialog.getByLabel('Certificate to attach').selectOption('C1');
    await page.answer({ 'Valid until': '2020-01-31', 'Your name': 'qe' }, 'Record calibration');
    await page.shows('tbody', /solder\s+Due: passes nothing/);
    expect((await gateway.scan('solder', serials[0])).code).toBe('CALIBRATION_DUE');

    await page.link('Parts');
    await page.link('Carriers');
    await page.button('Load a carrier');
    await page.dialog.getByLabel('Carrier', { exact: true }).fill(mark('rack'));
    await page.answer({ 'Serial numbers': serials.join('\n') }, 'Load');
    expect(await gateway.get('/api/carriers')).toMatchObject([{ serialIds: serials }]);

    await gateway.post('/api/certs/batch-attach', { certId: 'C1', serialIds: serials, userId: 'qe' });
    await gateway.post('/api/serials/advance', {
      serialIds: serials,
      measurements: { [mark('limit')]: mark('value') },
    });
    await gateway.event('dock', { type: 'ship', serial: serials[0], shipment: mark('shipment') });
    for (const [place, what] of Object.entries({
      certs: 'spec',
      calibration: 'cert',
      [`jobs/${job.id}`]: 'limit',
      [`parts/${serials[0]}`]: 'value',
      [`parts/${serials[0]}/record`]: 'spec',
      [`trace?lot=${encodeURIComponent(mark('lot'))}`]: 'shipment',
      [`conformity?jobId=${job.id}`]: 'value',
      carriers: 'rack',
    })) {
      await page.visit(place);
      await page.shows('main', mark(what));
      expect(await page.locator('#x, main img').count(), place).toBe(0);
      await expectAccessible(page);
    }
    await page.button('Free');
    await page.answer({}, 'Free carrier');
    expect(await gateway.get('/api/carriers')).toEqual([]);
  });
});
