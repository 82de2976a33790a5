// axe on a page of the browser in browser.ts.
import { expect } from 'vitest';
import { seriousViolations } from './looks.js';

/** Fails, with each rule and the elements that break it, if axe finds anything serious or critical on the page as it is now. */
export async function expectAccessible(page) {
  expect(await seriousViolations(page), page.url()).toEqual([]);
}
