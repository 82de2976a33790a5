// The built gateway, used by its pages alone.
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { guardedGateway } from '../gateway/interfaces/access/rig.js';
import { useBrowser } from '../support/browser.js';
import { writeConfig } from '../support/processes.js';
import { builtGateway, scratch } from '../support/rig.js';
import { lacksTools } from '../support/tools.js';

const stations = [
  { id: 'saw', steps: ['Sawing'] },
  { id: 'inspect', steps: ['Inspection'] },
];
const start = async () => builtGateway(await writeConfig(scratch(), { stations, planning: { timeLimitSeconds: 0.1 } }));

describe.skipIf(lacksTools('chromium'))('the pages', { timeout: 180_000 }, () => {
  const open = useBrowser();

  it('take an empty gateway to a finished part and its as-built record', async () => {
    const page = await open((await start()).httpUrl);
    await page.link('Go to jobs');
    await page.button('New job');
    await page.answer({ Name: 'Bracket', Quantity: '2' }, 'Create job');
    await page.button('Add route');
    await page.dialog.getByLabel('Step name').fill('Sawing');
    await page.button('Add step');
    await page.dialog.getByLabel('Step name').nth(1).fill('Inspection');
    await page.answer({}, 'Save route');
    await page.button('Create parts');
    await page.button('Create');
    await page.shows('dialog', /SN-00001 to SN-00002/);
    await page.button('Close');

    const goTo = async (station) => {
      await page.link('Stations');
      await page.getByRole('heading', { name: station }).click();
      await page.verdict(/Scan a part/);
    };
    await goTo('inspect');
    await page.scan('SN-00001');
    await page.verdict(/Not yet[\s\S]*Take it to Sawing/);
    expect(await page.isGreen()).toBe(false);
    await goTo('saw');
    await page.scan('SN-00001');
    await page.shows('.verdict.good', /Done[\s\S]*SN-00001[\s\S]*Next: Inspection/);
    await goTo('inspect');
    await page.scan('SN-00001');
    await page.shows('.verdict.good', /Complete/);

    await page.link('Parts');
    await page.shows('table', /SN-00002/);
    await page.scan('SN-00001');
    await page.link('As-built record');
    await page.shows('[aria-label="Work done"]', /Sawing\s+saw[\s\S]*Pass[\s\S]*Inspection\s+inspect[\s\S]*Pass/);
    await page.shows('[aria-label="Refused scans"]', /not ready for Inspection/);
    await page.link('Floor');
    await page.shows('.queues', /Sawing\s+1\s+Inspection\s+0/);
  });

  it("put the API's complaint beside its field, and keep what was typed", async () => {
    const gateway = await start();
    const { job } = await gateway.makeJob(['Sawing', 'Inspection']);
    const page = await open(`${gateway.httpUrl}/#/jobs/${job.id}`);
    await page.button('Edit route');
    await page.dialog.getByLabel('Location').first().fill('Bay 9');
    await page.dialog.getByLabel('Seconds').nth(1).fill('-4');
    await page.button('Save route');
    await page.shows(
      '[aria-label="Step 2"] .field:has([aria-invalid=true])',
      /standardSeconds must be greater than zero/,
    );
    expect(await page.dialog.getByLabel('Location').first().inputValue()).toBe('Bay 9');
  });

  it('preview a revocation, hold its parts, release them, and check the chain', async () => {
    const gateway = await start();
    const { serials } = await gateway.makeJob(['Sawing'], { quantity: 4 });
    const page = await open(`${gateway.httpUrl}/#/certs`);
    await page.button('New certificate');
    await page.answer({ Name: 'Heat 7', 'Certificate number': 'C7' }, 'Create certificate');
    await gateway.post('/api/certs/batch-attach', { certId: 'C7', serialIds: serials.slice(0, 3), userId: 'qa' });
    await gateway.scan('saw', serials[0]);

    await page.button('Revoke');
    await page.shows('dialog .figures', /Will go on hold\s+3\s+Of these, finished\s+1\s+Scrapped\s+0/);
    expect(await gateway.get('/api/holds')).toEqual([]);
    await page.answer({ Reason: 'Wrong alloy', 'Your name': 'qa' }, 'Revoke');
    await page.shows('tbody', /SN-00001[\s\S]*Completed, on hold\s+SN-00002[\s\S]*On hold\s+SN-00003[\s\S]*On hold/);
    expect((await gateway.scan('saw', serials[1])).code).toBe('ON_HOLD');
    await page.getByLabel('Status').selectOption('Completed');
    await page.shows('tbody', /^\s*SN-00001\s+Bracket\s+Completed, on hold\s*$/);

    await page.link('Holds');
    await page.button('Release');
    await page.shows('dialog', /releases all 3 parts/);
    await page.answer({ Reason: 'Retested' }, 'Release');
    expect(await gateway.get('/api/holds')).toMatchObject([{ status: 'released', releasedBy: 'qa' }]);

    await page.link('Audit trail');
    await page.getByLabel('What').selectOption('cert_revoked');
    await expect.poll(() => page.locator('tbody tr').count()).toBe(1);
    const [download] = await Promise.all([page.waitForEvent('download'), page.link('Export CSV')]);
    expect(
      readFileSync(await download.path(), 'utf8')
        .trim()
        .split('\n'),
    ).toEqual([expect.anything(), expect.stringContaining('Wrong alloy')]);
    await page.button('Check the chain');
    await page.shows('.notice.good', (await gateway.get('/api/health')).headHash);
  });

  it('let a supervisor override, waive, complete, rework, force-complete and scrap', async () => {
    const gateway = await start();
    const steps = ['Marking', 'Washing', 'Sawing', 'Inspection', 'Packing'];
    const { serials } = await gateway.makeJob(steps, { quantity: 2, advancementMode: 'flexible' });
    await gateway.scan('saw', serials[0]);
    const page = await open(`${gateway.httpUrl}/#/parts/${serials[0]}`);
    const atStep = (step, name) =>
      page.locator('.route li', { hasText: step }).getByRole('button', { name, exact: true }).click();
    await atStep('Marking', 'Waive');
    await page.answer({ Reason: 'Not needed', 'Your name': 'lead' }, 'Waive');
    await atStep('Washing', 'Complete');
    await page.answer({}, 'Complete step');
    await atStep('Packing', 'Allow skip');
    await page.answer({ Reason: 'Loose' }, 'Allow skip');
    await atStep('Packing', 'Require again');
    await page.answer({}, 'Require again');
    await page.button('Rework');
    await page.getByLabel('Back to step').selectOption('Sawing');
    await page.answer({ Reason: 'Too long' }, 'Send back');
    await page.button('Force-complete');
    await page.answer({ Reason: 'Sample' }, 'Force-complete');
    const history = await gateway.get(`/api/audit/serial/${serials[0]}`);
    expect(history.slice(-6).map(({ action, stepName, userId }) => [action, stepName, userId])).toEqual([
      ['step_waived', 'Marking', 'lead'],
      ['deferred_step_completed', 'Washing', 'lead'],
      ['step_override_created', 'Packing', 'lead'],
      ['step_override_reversed', 'Packing', 'lead'],
      ['serial_reworked', 'Sawing', 'lead'],
      ['serial_force_completed', undefined, 'lead'],
    ]);

    await page.scan(serials[1]);
    await page.shows('h1', serials[1]);
    await page.button('Scrap');
    await page.getByLabel('Damaged').check();
    await page.answer({}, `Scrap ${serials[1]}`);
    await page.shows('.page-title', /Scrapped/);
  });

  it('import a CSV after a dry run, apply a template, and assign a step', async () => {
    const gateway = await start();
    await gateway.post('/api/users', { id: 'u1', name: 'Sawyer' });
    await gateway.post('/api/templates', { name: 'Quick', steps: [{ name: 'Inspection' }] });
    const page = await open(`${gateway.httpUrl}/#/jobs`);
    const check = async (csv) => {
      await page
        .getByLabel('File', { exact: true })
        .setInputFiles({ name: 'jobs.csv', mimeType: 'text/csv', buffer: Buffer.from(csv) });
      await page.button('Check the file');
    };
    await page.button('Import CSV');
    await check('job,quantity,step\nShaft,many,Sawing\n');
    await page.shows('dialog', /Row 2, column "quantity"/);
    await check('job,quantity,step\nShaft,3,Sawing\n');
    await page.shows('dialog', /1 row checked/);
    expect(await gateway.get('/api/jobs')).toEqual([]);
    await page.answer({}, 'Import');

    await page.link('Shaft');
    await page.button('Assign');
    await page.getByLabel('To', { exact: true }).selectOption('Sawyer');
    await page.answer({}, 'Assign');
    await page.button('Apply a template');
    await page.answer({}, 'Apply');
    const [{ id }] = await gateway.get('/api/jobs');
    expect((await gateway.get(`/api/jobs/${id}`)).paths).toMatchObject([
      { steps: [{ assignedTo: 'u1' }] },
      { name: 'Quick' },
    ]);
  });

  it('plan, mark the late job, answer a what-if, and give a station its list', async () => {
    const gateway = await start();
    const steps = ['Sawing', 'Inspection'].map((name) => ({ name, standardSeconds: 600 }));
    await gateway.makeJob(steps, { name: 'Overdue', quantity: 2, dueDate: '2020-01-01' });
    await gateway.makeJob(steps, { name: 'Relaxed', dueDate: new Date(Date.now() + 30 * 86_400_000).toISOString() });
    const page = await open(`${gateway.httpUrl}/#/plan`);
    await page.button('Plan now');
    await expect.poll(() => page.locator('[data-station=saw] .task').count(), { timeout: 90_000 }).toBe(3);
    expect(await page.locator('.task.late').count()).toBe(4);
    await page.shows('[aria-label="Finish dates"]', /Overdue[\s\S]*Late[\s\S]*Relaxed[\s\S]*On time/);

    const { id } = await gateway.get('/api/plans/latest');
    await page.button('What if…');
    await page.answer({ Minutes: '120' }, 'Show the effect');
    await page.shows('[aria-label="Finish dates"]', /Overdue[\s\S]*2 h later/);
    expect(await page.locator('[data-station=saw] .outage').count()).toBe(1);
    expect((await gateway.get('/api/plans/latest')).id).toBe(id);

    await page.visit('stations/saw');
    await page.shows('[aria-label=Next]', /Overdue[\s\S]*Overdue[\s\S]*Relaxed/);
  });

  it('page through a long list without ever asking for all of it', async () => {
    const gateway = await start();
    await gateway.makeJob(['Sawing'], { quantity: 60 });
    const page = await open(`${gateway.httpUrl}/#/jobs`);
    const limits = [];
    page.on(
      'request',
      (request) =>
        request.url().includes('/api/serials') && limits.push(new URL(request.url()).searchParams.get('limit')),
    );
    await page.link('Parts');
    await page.link('Next page');
    await page.shows('tbody', /^\s*SN-00035[\s\S]*SN-00011\s+Bracket\s+Sawing\s+In progress\s*$/);
    expect(new Set(limits)).toEqual(new Set(['26']));
  });

  it('show markup in names and notes as text, under a policy that would stop it anyway', async () => {
    const gateway = await start();
    const mark = (what) => `<b id="x">${what}</b><img src=x onerror="document.title=1">`;
    const steps = [
      { name: 'Sawing', tool: mark('tool') },
      { name: mark('step'), location: mark('place') },
    ];
    const { job, path } = await gateway.makeJob(steps, { name: mark('job') });
    const serial = '<i id="x">a/b?c#d%</i>';
    const cert = await gateway.post('/api/certs', { type: 'material', name: mark('cert'), lot: mark('lot') });
    await gateway.post('/api/serials', { jobId: job.id, pathId: path.id, serialIds: [serial], certId: cert.id });
    await gateway.post('/api/plans', {});

    const page = await open(`${gateway.httpUrl}/#/stations/saw`);
    await page.verdict(/Scan a part/);
    await page.scan(serial);
    await page.verdict(mark('place'));
    await page.visit(`parts/${encodeURIComponent(serial)}`);
    await page.button('Note');
    await page.dialog.locator('textarea').fill(mark('note'));
    await page.answer({ 'Your name': mark('author') }, 'Add note');
    await page.button('Hold');
    await page.answer({ Reason: mark('hold') }, 'Put on hold');
    await page.visit('users');
    await page.button('New user');
    await page.answer({ Name: mark('user') }, 'Save');
    await page.visit('templates');
    await page.button('New template');
    await page.answer({ 'Template name': mark('template'), 'Step name': 'Sawing' }, 'Save template');
    await page.visit('boms');
    await page.button('New bill');
    await page.answer({ Name: mark('bom'), Part: mark('line'), Needed: '1' }, 'Save');

    const part = `parts/${encodeURIComponent(serial)}`;
    const expected = {
      '': 'step',
      jobs: 'job',
      [`jobs/${job.id}`]: 'tool',
      users: 'user',
      templates: 'template',
      boms: 'line',
      parts: 'job',
      [part]: 'note',
      [`${part}/record`]: 'author',
      certs: 'lot',
      holds: 'hold',
      [`trace?certId=${cert.id}`]: 'cert',
      audit: 'note',
      plan: 'job',
      'labels?kind=badge': 'user',
    };
    for (const [place, what] of Object.entries(expected)) {
      await page.visit(place);
      await page.shows('main', mark(what));
      expect(await page.locator('#x, main img').count(), place).toBe(0);
    }

    const { headers } = await fetch(gateway.httpUrl);
    expect(headers.get('content-security-policy')).toMatch(/^default-src 'none'; script-src 'self'; style-src 'self';/);
    const other = await open(gateway.httpUrl, { allowViolations: true });
    await expect(other.evaluate(() => document.body.insertAdjacentHTML('beforeend', '<b>x</b>'))).rejects.toThrow(
      /TrustedHTML/,
    );
  });

  it('ask for a token, and offer each role only what it may do', async () => {
    const gateway = await guardedGateway({ stations });
    const { serial } = await gateway.as('supervisor').makeJob(['Sawing']);
    const page = await open(`${gateway.httpUrl}/#/parts/${serial}`);
    await page.getByLabel('Access token').fill(gateway.tokens.device);
    await page.button('Sign in');
    await page.shows('.field .error', /is a device's/);
    const offered = {};
    for (const role of ['viewer', 'operator', 'supervisor']) {
      await page.getByLabel('Access token').fill(gateway.tokens[role]);
      await page.button('Sign in');
      await page.shows('.route', /Sawing/);
      offered[role] = await page.locator('.toolbar button').allInnerTexts();
      await page.button('Sign out');
    }
    expect(offered).toEqual({
      viewer: [],
      operator: ['Note', 'Certificate', 'Hold', 'Scrap'],
      supervisor: ['Note', 'Certificate', 'Hold', 'Rework', 'Force-complete', 'Scrap', 'Withdraw'],
    });
  });
});

it('has a script of under 100 KB gzipped, which a browser that has it need not fetch again', async () => {
  const url = `${(await start()).httpUrl}/app.js`;
  const response = await fetch(url);
  expect(response.status).toBe(200);
  expect(gzipSync(await response.text()).length).toBeLessThan(100_000);
  expect((await fetch(url, { headers: { 'if-none-match': response.headers.get('etag') } })).status).toBe(304);
});
