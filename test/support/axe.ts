// axe on a page of the browser in browser.ts.
import { expect } from 'vitest';
import { cutOffText, seriousViolations } from './looks.js';

/** Fails, with each rule and the elements that break it, if axe finds anything serious or critical on the page as it is now. */
export async function expectAccessible(page) {
  expect(await seriousViolations(page), page.url()).toEqual([]);
}

/** Also fails on text that is cut off. With SHOTS set to a folder, it leaves pictures there, at this size and a tablet's. */
export async function expectGoodLooks(page, name) {
  await expectAccessible(page);
  expect(await cutOffText(page), name).toEqual([]);
  if (!process.env.SHOTS) return;
  const own = page.viewportSize();
  for (const size of [{ width: 800, height: 1100 }, own]) {
    await page.setViewportSize(size);
    await page.screenshot({ path: `${process.env.SHOTS}/${name}-${size.width}.png` });
  }
}
