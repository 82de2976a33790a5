// The Reports and Health pages.
import { readFileSync, statSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { expectAccessible } from '../support/axe.js';
import { useBrowser } from '../support/browser.js';
import { writeConfig } from '../support/processes.js';
import { builtGateway, handClock, scratch, testGateway } from '../support/rig.js';
import { lacksTools } from '../support/tools.js';

const MARKUP = '<img src=x onerror=alert(1)>';
const LAPTOP = { viewport: { width: 1366, height: 768 } };

describe.skipIf(lacksTools('chromium'))('the pages', { timeout: 180_000 }, () => {
  const open = useBrowser();

  async function downloadOf(page, name) {
    const [download] = await Promise.all([page.waitForEvent('download'), page.link(name)]);
    return download.path();
  }

  it("chart each report, export it, and keep users' text as text", async () => {
    const clock = handClock(new Date(Date.now() - 3 * 3_600_000).toISOString());
    const shifts = { timeZone: 'UTC', weekly: [{ name: MARKUP, start: '00:00', end: '24:00' }] };
    const gateway = await testGateway({ shifts, stations: [{ id: 'gauge', steps: [MARKUP] }] }, { clock });
    const step = { name: MARKUP, standardSeconds: 600, limits: [{ name: MARKUP, min: 9, max: 13, unit: '<b>' }] };
    const { serials } = await gateway.makeJob([step], { quantity: 4, name: MARKUP });
    for (const [at, value] of [10, 12, 11, 14].entries()) {
      await gateway.event('gauge', { type: 'start', serial: serials[at] });
      clock.pass(60_000);
      await gateway.event('gauge', { type: 'complete', serial: serials[at], measurements: { [MARKUP]: value } });
    }
    await gateway.event('gauge', { type: 'state', state: 'outage', reason: MARKUP });
    clock.pass(1_800_000);

    const page = await open(`${gateway.httpUrl}/#/`, LAPTOP);
    await page.shows('.tile', /Wrong standard time/);
    await page.link('Reports');
    await page.getByLabel('Period').selectOption('Last 7 days');
    for (const [tab, shown, exported] of [
      ['First-pass yield', /Passed first time\s+75%[\s\S]*By day/, ',4,3,0.75'],
      ['Failures', `${MARKUP} out of limits`, `${MARKUP} out of limits,1`],
      ['Downtime', '30 min in 1 outage', `${MARKUP},1,1800`],
      ['OEE by shift', 'The standard time is wrong at gauge', 'The standard time is wrong'],
      ['Control chart', /Cpk\s+0.23[\s\S]*SN-00004\s+Outside the step's limits\s+14/, `${MARKUP},14,<b>,9,13`],
    ]) {
      await page.link(tab);
      await page.shows('.page', shown);
      expect(page.url()).toContain('days=7');
      expect(await page.locator('.plot :is(rect, circle)').count(), tab).toBeGreaterThan(0);
      expect(await page.locator('main img').count(), tab).toBe(0);
      expect(readFileSync(await downloadOf(page, 'CSV'), 'utf8')).toContain(exported);
      await expectAccessible(page);
    }
    expect(readFileSync(await downloadOf(page, 'Excel'), 'latin1')).toMatch(/^PK/);

    await page.visit('reports/failures?jobId=typo');
    await page.shows('.notice.bad', /not found: typo/);
    await page.visit('reports/failures?days=custom&from=2020-01-01T00:00&to=2020-01-02T00:00');
    await page.shows('.empty', /No failure/);
  });

  it('say what needs attention, take a backup and download it', async () => {
    const stations = [{ id: 'saw', scanner: { path: `${scratch()}/${MARKUP}` } }];
    const gateway = await builtGateway(await writeConfig(scratch(), { stations }));
    const page = await open(`${gateway.httpUrl}/#/health`, LAPTOP);
    await page.shows('.notice.warn', 'Scanner offline at saw');
    await page.shows('[aria-label=Devices]', MARKUP);
    await page.button('Back up now');
    await page.getByRole('link', { name: 'Download' }).waitFor({ timeout: 120_000 });
    const [backup] = (await gateway.get('/api/backups')).backups;
    expect(statSync(await downloadOf(page, 'Download')).size).toBe(backup.bytes);
    await expectAccessible(page);
  });
});
