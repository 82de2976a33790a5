// Debian's Chromium on the gateway's pages.
import { type Browser, chromium } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { findTool } from './tools.js';

/** Gives `open(url)`, which gives a page. A test fails if its page throws, or breaks the content security policy. */
export function useBrowser() {
  let browser: Browser;
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath: findTool('chromium'), args: ['--disable-gpu'] });
  });
  afterAll(() => browser?.close());

  return async (url, { allowViolations = false, ...options } = {}) => {
    const context = await browser.newContext({ viewport: { width: 800, height: 480 }, locale: 'en-GB', ...options });
    const page = await context.newPage();
    page.setDefaultTimeout(30_000);
    const faults = [];
    page.on('pageerror', ({ message }) => faults.push(message));
    page.on('console', (line) => /Content Security Policy|Trusted/i.test(line.text()) && faults.push(line.text()));
    onTestFinished(async () => {
      await context.close();
      if (!allowViolations) expect(faults).toEqual([]);
    });
    await page.goto(url);
    const dialog = page.getByRole('dialog');
    const shows = (selector, text) =>
      expect.poll(() => page.locator(selector).allInnerTexts().then(String)).toMatch(text);
    return Object.assign(page, {
      dialog,
      shows,
      visit: (path) => page.goto(`${new URL(url).origin}/#/${path}`),
      link: (name) => page.getByRole('link', { name, exact: true }).first().click(),
      button: (name) => page.getByRole('button', { name, exact: true }).first().click(),
      /** Fills the open dialog by its labels, presses its button, and waits for it to go. */
      async answer(fields, button) {
        for (const [label, value] of Object.entries(fields)) await dialog.getByLabel(label).fill(value);
        const element = await dialog.elementHandle();
        await dialog.getByRole('button', { name: button, exact: true }).click();
        await element.waitForElementState('hidden');
      },
      /** As a keyboard-type scanner does it: keys and Enter, and no click. */
      async scan(code) {
        await page.keyboard.type(code);
        await page.keyboard.press('Enter');
      },
      /** Keys 5 ms apart by their time stamps, however busy the machine is. */
      async burst(keys) {
        const devtools = await context.newCDPSession(page);
        const start = Date.now() / 1000;
        for (const [at, text] of [...keys].entries()) {
          const key = text === '\r' ? 'Enter' : text;
          await devtools.send('Input.dispatchKeyEvent', { type: 'keyDown', key, text, timestamp: start + at * 0.005 });
        }
      },
      verdict: (text) => shows('.verdict', text),
      isGreen: async () => (await page.locator('.verdict.good').count()) > 0,
    });
  };
}
