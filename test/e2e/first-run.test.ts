// What a new user does with a browser and a scanner, and no terminal.
import { mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { expectGoodLooks } from '../support/axe.js';
import { useBrowser } from '../support/browser.js';
import { freePort, launch } from '../support/processes.js';
import { plugPty } from '../support/pty.js';
import { scratch, testGateway } from '../support/rig.js';
import { CLI, lacksTools, ROOT } from '../support/tools.js';

const DESK = { viewport: { width: 1366, height: 768 } };

/** `floorgate run` in an empty folder, on a box with these USB devices. */
async function newBox(...devices) {
  const [folder, dev] = [scratch(), scratch()];
  mkdirSync(join(dev, 'serial/by-id'), { recursive: true });
  const ptys = await Promise.all(devices.map((name) => plugPty(join(dev, 'serial/by-id', name))));
  for (const { unplug } of ptys) onTestFinished(unplug);
  const ports = { 3000: await freePort(), 1883: await freePort() };
  const env = { ...process.env, FLOORGATE_DEV_DIR: dev, GUIDE_PORTS: JSON.stringify(ports) };
  const args = ['--require', join(ROOT, 'test/docs/guide-ports.cjs'), CLI, 'run'];
  const running = launch(process.execPath, args, { cwd: folder, env });
  onTestFinished(() => running.stop('SIGKILL'));
  await running.until(() => running.stderr.includes('is ready'));
  return { folder, ptys, url: `http://127.0.0.1:${ports[3000]}` };
}

describe.skipIf(lacksTools('chromium', 'socat'))('setting up in the browser', () => {
  const open = useBrowser();

  it('goes from an empty folder to a green scan in at most 15 clicks, with no file edited', async () => {
    const { folder, ptys, url } = await newBox('usb-Label-Printer', 'usb-Zebra-if00');
    const [, scanner] = ptys;
    const page = await open(url, DESK);
    await page.evaluate(() => {
      window.clicks = 0;
      addEventListener('pointerdown', () => window.clicks++, true);
    });
    /** Even a field is reached by a click, where Tab would do. */
    const type = async (label, text) => {
      await page.getByLabel(label).click();
      await page.keyboard.type(text);
    };

    await type('What are you making?', 'Bracket');
    await type('Step 1', 'Saw');
    await type('Step 2', 'Deburring');
    await expectGoodLooks(page, 'route');
    await page.button('Make the job and its parts');
    await page.shows('.sticker', 'SN-00001');
    await expectGoodLooks(page, 'labels');
    await page.button('Go on to the station');
    await page.shows('select', 'usb-Zebra-if00');
    await page.button('Find it by a test scan');
    await page.shows('.notice', 'Scan any barcode now');
    scanner.write('SN-00001\r');
    await page.shows('.heard', /usb-Zebra-if00\s+SN-00001\s+serial SN-00001/);
    await expectGoodLooks(page, 'station');
    await page.button('Add the station');
    await page.shows('.stage', /Scanner connected/);
    await page.shows('.notice', 'No station does Deburring');
    await expectGoodLooks(page, 'scan');
    await page.link("Open the station's screen");
    await page.verdict('Scan a part');
    scanner.write('SN-00001\r');
    await page.verdict('Next: Deburring');

    expect(await page.isGreen()).toBe(true);
    const clicks = await page.evaluate(() => window.clicks);
    console.info(`From an empty folder to a green scan: ${clicks} clicks`);
    expect(clicks).toBeGreaterThan(0);
    expect(clicks).toBeLessThanOrEqual(15);
    expect(readdirSync(folder)).toEqual(['data']);
  });

  it('takes a scanner that sends no terminator', async () => {
    const { ptys, url } = await newBox('usb-Bare');
    const page = await open(`${url}/#/stations?add=Saw`, DESK);
    await page.button('Find it by a test scan');
    await page.shows('.notice', 'Scan any barcode now');
    ptys[0].write('SN-1');
    await page.shows('.notice', 'Scan the same code once more');
    ptys[0].write('SN-1');
    await page.shows('.notice', 'a pause will end each scan');
    await page.answer({}, 'Add the station');
    await page.shows('table', 'Connected');
    await page.visit('stations/saw');
    await page.verdict('Scan a part');
    ptys[0].write('SN-1');
    await page.verdict('SN-1');
  });

  it("shows what a PLC sends, maps it, and keeps a station's other settings through an edit", async () => {
    const gateway = await testGateway({ stations: [{ id: 'saw' }] });
    const { serials } = await gateway.makeJob(['Press <b>1</b>', 'Saw'], { quantity: 2 });
    const plc = await gateway.mqtt(['station/+/verdict']);
    const page = await open(`${gateway.httpUrl}/#/stations`, DESK);
    await page.shows('.notice', 'No station does Press <b>1</b>');
    await page.link('Add a station');
    await page.getByText('A PLC that sends messages').click();
    await page.button('Listen');
    await page.shows('.notice', 'Have the PLC send');
    await plc.publish('line1/press', { PartId: serials[0], Judge: 'NG', Force: 31.5, Note: '<img src=x>' });
    await page.shows('.heard', /<img src=x>.*Not read/s);
    await page.button('Use the guess');
    await page.shows('.heard', '"result":"fail"');
    await expectGoodLooks(page, 'plc');
    await page.getByText('A polled PLC, and other settings').click();
    await page.getByLabel('Other settings').fill('debouncems: 0');
    await page.button('Add the station');
    await page.shows('dialog', 'did you mean "debounceMs"');
    await page.answer({ 'Other settings': 'debounceMs: 0', "Station's name": 'press' }, 'Add the station');
    expect(gateway.services.store.serials.get(serials[0]).serial.holds).toBeUndefined();
    await plc.publish('line1/press', { PartId: serials[1], Judge: 'OK', Force: 30 });
    await expect.poll(() => plc.heard('press/verdict')).toMatchObject([{ code: 'ADVANCED' }]);

    const [{ settings }] = await gateway.get('/api/station-settings');
    await page.shows('table', 'In the configuration file');
    await expectGoodLooks(page, 'stations');
    await page.button('Edit press');
    await page.getByLabel('A scan').selectOption('check');
    await page.answer({}, 'Save');
    expect(await gateway.get('/api/station-settings')).toEqual([
      { id: 'press', settings: { ...settings, onScan: 'check' } },
    ]);
    await page.button('Remove press');
    await page.answer({}, 'Remove');
    expect(await gateway.get('/api/stations')).toMatchObject([{ id: 'saw' }]);
  });

  it('offers the steps that stations do, and flags a slip as it is typed', async () => {
    const gateway = await testGateway({ stations: [{ id: 'deburr', steps: ['Deburring'] }] });
    const { id } = await gateway.post('/api/jobs', { name: 'Bracket', goalQuantity: 1 });
    const page = await open(`${gateway.httpUrl}/#/jobs/${id}`, DESK);
    await page.button('Add route');
    await page.getByLabel('Step name').fill('Deburing');
    await page.shows('dialog', 'No station does Deburing. Did you mean Deburring?');
    expect(
      await page.getByLabel('Step name').evaluate(({ list }) => [...list.options].map(({ value }) => value)),
    ).toEqual(['Deburring']);
    await expectGoodLooks(page, 'slip');
    await page.getByLabel('Step name').fill('deburring');
    await page.shows('dialog', 'At deburr');
  });
});
