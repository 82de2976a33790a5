// Who the pages act as, and taking back a mistake.
import { describe, expect, it } from 'vitest';
import { expectGoodLooks } from '../support/axe.js';
import { useBrowser } from '../support/browser.js';
import { writeConfig } from '../support/processes.js';
import { builtGateway, scratch } from '../support/rig.js';
import { lacksTools } from '../support/tools.js';

const DESK = { viewport: { width: 1366, height: 768 } };

describe.skipIf(lacksTools('chromium'))('the pages', () => {
  const open = useBrowser();
  const start = async () => builtGateway(await writeConfig(scratch(), { stations: [{ id: 'saw' }] }));
  const last = async (gateway, action) => (await gateway.get(`/api/audit?action=${action}`))[0];

  it('act in the name of whoever is signed in, who cannot approve as someone else', async () => {
    const gateway = await start();
    await gateway.post('/api/users', { id: 'op', name: 'Operator' });
    const { serial } = await gateway.makeJob([{ name: 'Saw', qualification: 'Sawing' }, 'Pack']);
    const page = await open(`${gateway.httpUrl}/#/users`, DESK);
    await page.button('New user');
    await page.answer(
      { Name: 'Inspector', 'Staff number': 'qa', Qualifications: 'Sawing, 2999-01-31\nWelding' },
      'Save',
    );
    await page
      .getByRole('row', { name: /Inspector/ })
      .getByRole('button', { name: 'Set PIN' })
      .click();
    await page.answer({ 'New PIN': '4711', 'Once more': '4711' }, 'Save');
    await page.shows('table', 'Change PIN');
    await expectGoodLooks(page, 'users');
    expect((await gateway.get('/api/users'))[0].qualifications).toEqual([
      { name: 'Sawing', validUntil: '2999-01-31' },
      { name: 'Welding' },
    ]);

    await page.button('Who are you?');
    await expectGoodLooks(page, 'sign-in');
    await page.scan('USER:op');
    await page.shows('.person', 'Operator');
    await page.visit(`parts/${serial}`);
    await page.button('Hold');
    expect(await page.dialog.getByLabel('Your name').count()).toBe(0);
    await page.answer({ Reason: 'Burr' }, 'Put on hold');
    expect(await last(gateway, 'serial_held')).toMatchObject({ userId: 'op' });

    await page.button('Waive');
    await page.dialog.getByLabel('What is waived').selectOption('NOT_QUALIFIED');
    await page.dialog.getByLabel('Reason').fill('Supervised');
    await page.dialog.getByLabel('Approved by').selectOption('Inspector');
    await page.dialog.getByLabel("Approver's PIN").fill('1234');
    await page.dialog.locator('[type=submit]').click();
    await page.shows('dialog', 'is wrong. Tries left: 4');
    await expectGoodLooks(page, 'approval');
    await page.button('Cancel');
    await page.button('Release');
    await page.answer({ Reason: 'Looked at' }, 'Release');
    await page.button('Waive');
    await page.dialog.getByLabel('What is waived').selectOption('NOT_QUALIFIED');
    await page.dialog.getByLabel('Approved by').selectOption('Inspector');
    await page.answer({ Reason: 'Supervised', "Approver's PIN": '4711' }, 'Waive');
    const [waiver] = await gateway.get('/api/audit');
    expect(waiver).toMatchObject({
      action: expect.stringMatching(/waived/),
      userId: 'qa',
      metadata: { approverId: 'qa', requestedBy: 'op' },
    });

    await page.locator('.person').click();
    await page.button('Who are you?');
    await page.dialog.getByLabel('Name').selectOption('Inspector');
    await page.answer({ PIN: '4711' }, 'Sign in');
    await page.reload();
    await page.button('Note');
    await page.answer({ Note: 'Seen' }, 'Add note');
    expect(await last(gateway, 'note_created')).toMatchObject({ userId: 'qa' });
    expect(JSON.stringify(await gateway.get('/api/audit'))).not.toMatch(/"(4711|1234)"/);
  });

  it('withdraw a part, and then its job', async () => {
    const gateway = await start();
    const { serials } = await gateway.makeJob(['Saw'], { quantity: 2 });
    const page = await open(`${gateway.httpUrl}/#/parts/${serials[0]}`, DESK);
    await page.button('Withdraw');
    await page.answer({ Reason: 'One too many', 'Your name': 'Lead' }, `Withdraw ${serials[0]}`);
    await page.shows('.notice', /Withdrawn by Lead.*One too many/);
    await expectGoodLooks(page, 'withdrawn-part');
    await page.link('Jobs');
    await page.link('Bracket');
    await page.button('Withdraw');
    await page.answer({ Reason: 'Typed twice' }, 'Withdraw the job');
    await page.shows('.notice', 'Typed twice');
    await page.link('Jobs');
    await page.shows('.empty', 'No jobs yet');
    await page.getByLabel('Show').selectOption('Withdrawn');
    await page.shows('table', 'Bracket');
    await page.visit('stations/saw');
    await page.verdict('Scan a part');
    await page.scan(serials[1]);
    await page.verdict('Withdrawn');
    expect(await page.isGreen()).toBe(false);
  });
});
