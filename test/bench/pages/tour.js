// Visits pages in Chromium on a laptop's and a tablet's screen: pictures, axe, cut-off text and script errors.
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { cutOffText, seriousViolations } from '../../support/looks.js';
import { findTool } from '../../support/tools.js';

const SCREENS = { laptop: { width: 1366, height: 768 }, tablet: { width: 800, height: 1280 } };
const PATIENCE_MS = 120_000;
const ON_A_SHEET = 4;

/** Until nothing says that it is loading, and no request but the event stream is open. */
async function settled(page, open) {
  for (let calm = 0, endMs = Date.now() + PATIENCE_MS; calm < 3; await page.waitForTimeout(50)) {
    calm = open.size === 0 && (await page.locator('.loading').count()) === 0 ? calm + 1 : 0;
    if (Date.now() > endMs) throw new Error('The page never finished loading');
  }
}

async function visit(browser, url, act, picture) {
  const page = await browser.newPage({ viewport: SCREENS.laptop, locale: 'en-GB' });
  const problems = [];
  const open = new Set();
  const asked = new Set();
  page.setDefaultTimeout(PATIENCE_MS / 2);
  page.on('pageerror', ({ message }) => problems.push(message));
  page.on('request', (request) => {
    if (request.resourceType() !== 'eventsource' && !asked.has(request.url())) open.add(request);
    asked.add(request.url());
  });
  for (const end of ['requestfinished', 'requestfailed']) page.on(end, (request) => open.delete(request));
  const startMs = performance.now();
  let loadMs = Number.NaN;
  try {
    await page.goto(url);
    await settled(page, open);
    loadMs = performance.now() - startMs;
    await act?.(page);
    for (const [screen, viewport] of Object.entries(SCREENS)) {
      await page.setViewportSize(viewport);
      await settled(page, open);
      await picture(page, screen);
      if ((await page.locator('img[src=x]').count()) > 0) problems.push("users' text became an element");
      const cutOff = (await cutOffText(page)).map((text) => `cut off: ${text}`);
      problems.push(...[...cutOff, ...(await seriousViolations(page))].map((problem) => `${screen}: ${problem}`));
    }
  } catch (error) {
    problems.push(error.message);
  }
  await page.close();
  return { problems, loadMs };
}

async function contactSheets(browser, pictures, prefix, columns) {
  const page = await browser.newPage({ viewport: { width: 2000, height: 400 } });
  for (let at = 0; at < pictures.length; at += ON_A_SHEET) {
    const cells = pictures
      .slice(at, at + ON_A_SHEET)
      .map(
        ([name, png]) => `<div>${name}<img width="100%" src="data:image/png;base64,${png.toString('base64')}"></div>`,
      );
    const style = `display:grid;grid-template-columns:repeat(${columns},1fr);gap:8px;background:#ccc`;
    await page.setContent(`<body style="${style}">${cells.join('')}`);
    await page.screenshot({ path: `${prefix}-${at / ON_A_SHEET + 1}.png`, fullPage: true });
  }
  await page.close();
}

/** Prints a line for each stop, and gives the number of problems. Pictures go to `folder`, if there is one. */
export async function tour(title, httpUrl, stops, folder) {
  const browser = await chromium.launch({ executablePath: findTool('chromium'), args: ['--disable-gpu'] });
  const pictures = { laptop: [], tablet: [] };
  let found = 0;
  if (folder) mkdirSync(folder, { recursive: true });
  try {
    for (const [name, path, act] of stops) {
      const picture = async (page, screen) => {
        if (!folder) return;
        const clip = { x: 0, y: 0, width: SCREENS[screen].width, height: SCREENS[screen].height * 1.4 };
        const file = join(folder, `${title}-${name}-${screen}.png`);
        pictures[screen].push([name, await page.screenshot({ path: file, fullPage: true, clip })]);
      };
      const { problems, loadMs } = await visit(browser, `${httpUrl}/#/${path}`, act, picture);
      console.log(`${title} ${name}: shown in ${(loadMs / 1000).toFixed(1)} s, ${problems.length} problems`);
      for (const problem of problems.slice(0, 4)) console.log(`  ${problem.replaceAll(/\s+/g, ' ').slice(0, 400)}`);
      found += problems.length;
    }
    for (const [screen, taken] of folder ? Object.entries(pictures) : []) {
      await contactSheets(browser, taken, join(folder, `sheet-${title}-${screen}`), screen === 'laptop' ? 2 : 4);
    }
  } finally {
    await browser.close();
  }
  return found;
}
