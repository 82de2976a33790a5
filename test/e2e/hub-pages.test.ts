// The hub's pages in Chromium, over a real plant. FLOORGATE_SCREENSHOTS=FOLDER keeps a picture of each.
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { hubConfigSchema } from '../../config/hub.js';
import { runHub } from '../../gateway/hub/hub.js';
import { messagesOf, untilGateway } from '../gateway/hub/rig.js';
import { bearer, makeTokens } from '../gateway/interfaces/access/rig.js';
import { central, linkedGateway, range, untilUplink } from '../gateway/interfaces/uplink/rig.js';
import { expectAccessible } from '../support/axe.js';
import { useBrowser } from '../support/browser.js';
import { restClient } from '../support/clients.js';
import { freePort } from '../support/processes.js';
import { scratch } from '../support/rig.js';
import { lacksTools } from '../support/tools.js';

const ROUTE = ['Saw', { name: 'Paint', gateway: 'paint' }, { name: 'Pack', gateway: 'paint' }];
const marked = (text) => `<b id="x">${text}</b><img src=x>`;

async function guardedHub() {
  const [broker, folder, port] = await Promise.all([central(), scratch(), freePort()]);
  const tokens = await makeTokens(join(folder, 'hub-tokens.json'));
  const config = hubConfigSchema.parse({
    broker: { url: broker.url, reconnectMaxMs: 200 },
    database: join(folder, 'hub.db'),
    http: { port },
    access: { requireOnLoopback: true },
    log: { level: 'silent' },
  });
  const start = async () => {
    const running = await runHub(config);
    onTestFinished(running.close);
    return { ...running, ...restClient(running.httpUrl, bearer(tokens.supervisor)), broker, tokens, start };
  };
  const hub = await start();
  await expect.poll(() => hub.get('/api/health')).toMatchObject({ status: 'ok' });
  return hub;
}

/** Three parts of one lot are sawn at `cell`. The first has reached `paint`. */
async function plant(lot = 'H-4417', name = 'Bracket') {
  const hub = await guardedHub();
  const gateway = (id) =>
    linkedGateway(
      hub.broker.url,
      { confirm: 'receipt' },
      {
        gateway: { id },
        stations: ['Saw', 'Paint'].map((step) => ({ id: step.toLowerCase(), steps: [step], debounceMs: 0 })),
      },
    );
  const [cell, paint] = await Promise.all(['cell', 'paint'].map(gateway));
  const { serials } = await cell.makeJob(ROUTE, { quantity: 3, name });
  const cert = await cell.post('/api/certs', { type: 'material', name: `${name} stock`, lot });
  await cell.post('/api/certs/batch-attach', { certId: cert.id, serialIds: serials, userId: 'stores' });
  await cell.scan('saw', serials[0]);
  await expect.poll(() => paint.scan('paint', serials[0])).toMatchObject({ code: 'ADVANCED' });
  await untilUplink(paint, { backlog: 0 });
  return { hub, cell, paint, serials };
}

/** The page is accessible, holds nobody's markup, and is no wider than the window. */
async function expectSound(page, name) {
  await expectAccessible(page);
  expect(await page.locator('#x, main img[src=x]').count()).toBe(0);
  expect(await page.evaluate(() => document.documentElement.scrollWidth - innerWidth), name).toBe(0);
  const folder = process.env.FLOORGATE_SCREENSHOTS;
  if (folder) await page.screenshot({ path: join(folder, `hub-${name}.png`), fullPage: true });
}

describe.skipIf(lacksTools('chromium', 'mosquitto'))("the hub's pages", () => {
  const open = useBrowser();
  async function signIn({ httpUrl, tokens }, role, viewport = { width: 1280, height: 720 }) {
    const page = await open(httpUrl, { viewport });
    await page.getByLabel('Access token').fill(tokens[role]);
    await page.button('Sign in');
    await page.shows('h1', 'Fleet');
    return page;
  }

  it('show the fleet with its troubles first, and say when they cannot be believed', async () => {
    const hub = await guardedHub();
    const page = await signIn(hub, 'viewer');
    await page.shows('main', 'No gateway has been heard yet');
    const sender = await hub.broker.watch();
    for (const number of range(10, 39)) {
      const status = { online: number !== 30, epoch: 'first', headSeq: number === 30 ? 7 : 0, version: marked('1') };
      await sender.publish(`floorgate/g${number}/status`, status, { retain: true });
    }
    const odd = [
      { metadata: { text: marked('note') }, serialId: marked('P') },
      { timestamp: 'never', action: 7, metadata: null },
    ];
    const [one, two, three] = messagesOf([...odd, {}], 'g39');
    for (const text of [one, two, three.replaceAll('note_created', 'step_waived')])
      await sender.publish('floorgate/g39/audit', text);
    await page.shows('.figure', /Online\s+29,Offline\s+1,Broken chains\s+1,Entries awaited\s+7/);
    await page.shows('tbody tr', /^g39\s+Online\s+Broken: altered.*?,g30\s+Offline\s+Whole.*?,g10/s);
    await expectSound(page, 'fleet');
    await page.link('Next page');
    await page.shows('.pager', '26 to 30');
    await page.getByLabel('Gateway').fill('G39');
    await page.keyboard.press('Enter');
    await page.shows('tbody .serial', /^g39$/);

    await page.link('g39');
    await page.shows('[role=alert]', /Entry 3 is altered.*floorgate verify/);
    await page.shows('tbody', marked('note'));
    await expectSound(page, 'gateway');
    await page.visit('gateways/nobody');
    await page.shows('[role=alert]', 'not found');

    await page.link('Fleet');
    await hub.broker.stop();
    await page.shows('.lost', 'cannot reach the broker');
    await hub.close();
    await page.shows('.lost', 'No connection to the hub');
    await hub.broker.start();
    await hub.start();
    await expect.poll(() => page.locator('.lost').count()).toBe(0);
  });

  it('trace a lot, recall it, name the gateway that has not confirmed, and release it', async () => {
    const lot = marked('H/44&17');
    const { hub, cell, paint, serials } = await plant(lot, marked('Bracket'));
    const page = await signIn(hub, 'supervisor');
    await page.link('Trace');
    const trace = (text) =>
      page
        .getByRole('searchbox', { name: 'Lot' })
        .fill(text)
        .then(() => page.keyboard.press('Enter'));
    await trace('H-9');
    await page.shows('main', 'never heard of this lot');
    await trace(lot);
    await page.shows('tbody tr', new RegExp(`${serials[0]}\\s+paint.*Pack.*${serials[1]}\\s+cell.*${serials[2]}`, 's'));
    await expectSound(page, 'trace');

    await paint.close();
    await page.button('Recall this lot');
    await page.dialog.getByRole('button', { name: 'Recall' }).click();
    await page.shows('dialog [role=alert]', 'reason');
    await expectSound(page, 'recall-dialog');
    await page.answer({ Reason: marked('Wrong alloy') }, 'Recall');
    await page.shows('h1', `Recall of lot ${lot}`);
    await page.shows('[aria-label="Not confirmed yet"]', /1 gateway may still pass.*paint\s+Gateway paint is offline/s);
    await page.shows('[aria-label="Parts reached"]', /3 parts.*paint.*Not stopped yet.*cell.*On hold/s);
    expect((await cell.scan('saw', serials[1])).code).toBe('ON_HOLD');
    await expectSound(page, 'recall');
    await page.link('Fleet');
    await page.link('Show recalls');
    await page.shows('tbody', /the-supervisor\s+1 of 2\s+Not everywhere yet/);
    await expectSound(page, 'recalls');

    await paint.restart();
    await page.link(`lot ${lot}`);
    await page.shows('.facts', /In force.*2 of 2/s);
    await page.button('Release');
    await page.answer({ Reason: 'Retested' }, 'Release');
    await page.shows('.facts', /Status\s+Released.*2 of 2.*Retested/s);
    expect((await cell.scan('saw', serials[1])).ok).toBe(true);

    await page.link('Recalls');
    await page.button('Start a recall');
    await page.answer({ Lot: 'H-9', Reason: 'Misspelt' }, 'Recall');
    await page.shows('main', 'never heard of the lot H-9');
    await page.link('Parts');
    await page.shows('h1', 'Parts');
    await expectSound(page, 'parts');
    await page.scan('SN-9');
    await page.shows('[role=alert]', 'not found');
    await page.scan(`(01)09506000134352(21)${serials[0]}`);
    await page.shows('.record', marked('Bracket'));
    await expectSound(page, 'record-marked');
    await page.button('Recall this part');
    await page.answer({ Reason: 'Dropped' }, 'Recall');
    await page.shows('h1', `Recall of part ${serials[0]}`);

    await page.link('Recalls');
    await page.button('Start a recall');
    await page.dialog.getByLabel('What to recall').selectOption('Certain parts');
    await page.answer({ Serials: `${serials[2]}\nSN-9`, Reason: 'Dropped' }, 'Recall');
    await page.shows('main', 'never heard of some of these serials');
    await page.link(serials[2]);
    await page.link(`${marked('Bracket')} stock`);
    await page.shows('tbody .serial', `${serials[0]},paint,${serials[1]},paint,${serials[2]},cell`);
    await page.link('Station');
    await page.getByRole('searchbox', { name: 'Station' }).fill('paint');
    await page.keyboard.press('Enter');
    await page.shows('tbody .serial', new RegExp(`^${serials[0]},paint$`));
    await expectSound(page, 'trace-station');
  });

  it('say where a part is stuck and why, and let only a supervisor reassign it', async () => {
    const { hub, cell, paint, serials } = await plant();
    await paint.close();
    await untilGateway(hub, { online: false }, 'paint');
    await cell.scan('saw', serials[1]);
    const { serial: astray } = await cell.makeJob(['Saw', { name: 'Paint', gateway: 'pain' }]);
    await cell.scan('saw', astray);

    const viewer = await signIn(hub, 'viewer', { width: 800, height: 480 });
    await viewer.shows('main', '2 parts stuck between gateways');
    await expectSound(viewer, 'fleet-small');
    await viewer.link('Show parts');
    await viewer.shows('tbody', /Gateway paint is offline.*No gateway pain has ever connected/s);
    const places = {
      handovers: astray,
      'gateways/paint': 'Offline',
      'trace?lot=H-4417': serials[2],
      recalls: 'No recalls',
    };
    for (const [path, text] of Object.entries({ ...places, [`parts/${serials[1]}`]: 'Between cell and paint' })) {
      await viewer.visit(path);
      await viewer.shows('main', text);
      expect(await viewer.getByRole('button', { name: /reassign|recall/i }).count(), path).toBe(0);
    }
    await expectSound(viewer, 'record-small');

    const page = await signIn(hub, 'supervisor');
    const reassignToCell = async () => {
      await page.dialog.getByLabel('To gateway').selectOption('cell');
      await page.dialog.getByLabel('Reason').fill('The box is dead');
      await page.button('Next');
    };
    const confirm = () => page.dialog.getByRole('button', { name: 'Reassign' }).click();
    await page.link('In transit');
    await page.shows('tbody', astray);
    await expectSound(page, 'handovers');
    await page.getByRole('row', { name: astray }).getByRole('button').click();
    await reassignToCell();
    await confirm();
    await page.shows('dialog', '1 part reassigned to cell');
    await page.button('Close');

    await page.link('paint');
    await page.button('Reassign its parts');
    await reassignToCell();
    await page.shows('dialog', new RegExp(`Give 2 parts to cell.*${serials[0]}, ${serials[1]}.*switched off`, 's'));
    await expectSound(page, 'reassign');
    expect(await hub.get(`/api/serials/${serials[0]}/record`)).toMatchObject({ gatewayId: 'paint' });
    await confirm();
    await page.button('Close');
    await page.link('In transit');
    await page.shows('main', 'Every part is at a gateway');
    expect((await cell.scan('paint', serials[1])).code).toBe('ADVANCED');

    await page.visit(`parts/${serials[0]}`);
    await page.shows('.facts', /At gateway\s+cell/);
    await page.shows('[aria-label="Work done"]', /Saw.*cell.*Paint.*paint/s);
    await page.shows('[aria-label="Hand-overs"]', /cell\s+paint.*paint\s+cell.*The box is dead/s);
    await expectSound(page, 'record');
  });
});
