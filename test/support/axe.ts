// axe on a page of the browser in browser.ts.
import axe from 'axe-core';
import { expect } from 'vitest';

/** Fails, with each rule and the elements that break it, if axe finds anything serious or critical on the page as it is now. */
export async function expectAccessible(page) {
  // Evaluated, since the pages' policy allows no script tag.
  if (!(await page.evaluate(() => 'axe' in window))) await page.evaluate(axe.source);
  const { violations } = await page.evaluate(() => window.axe.run({ resultTypes: ['violations'] }));
  const serious = violations
    .filter(({ impact }) => impact === 'serious' || impact === 'critical')
    .flatMap(({ id, nodes }) =>
      nodes.map(({ html, failureSummary }) => `${id}: ${html.slice(0, 200)} ${failureSummary}`),
    );
  expect(serious, page.url()).toEqual([]);
}
