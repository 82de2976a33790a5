// What is wrong with how a page looks, as far as a program can tell. For tests and for the tour of the pages.
import axe from 'axe-core';

/** What axe finds that is serious or critical, each with its element. */
export async function seriousViolations(page) {
  // Evaluated, since the pages' policy allows no script tag.
  if (!(await page.evaluate(() => 'axe' in window))) await page.evaluate(axe.source);
  const { violations } = await page.evaluate(() => window.axe.run({ resultTypes: ['violations'] }));
  return violations
    .filter(({ impact }) => impact === 'serious' || impact === 'critical')
    .flatMap(({ id, nodes }) =>
      nodes.map(({ html, failureSummary }) => `${id}: ${html.slice(0, 200)} ${failureSummary}`),
    );
}

/** Text that its box hides, or that makes the whole page scroll sideways. */
export const cutOffText = (page) =>
  page.evaluate(() => {
    const root = document.documentElement;
    const found = root.scrollWidth > root.clientWidth ? ['The page is wider than the screen'] : [];
    const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
    const range = document.createRange();
    while (texts.nextNode()) {
      range.selectNode(texts.currentNode);
      const text = range.getBoundingClientRect();
      for (let box = texts.currentNode.parentElement; box && text.width > 0; box = box.parentElement) {
        const { overflowX, overflowY } = getComputedStyle(box);
        if (overflowX === 'auto' || overflowY === 'auto' || box.matches('dialog')) break;
        const { left, right, top, bottom } = box.getBoundingClientRect();
        const slack = text.height / 4;
        const sticksOut =
          text.left < left - 1 || text.right > right + 1 || text.top < top - slack || text.bottom > bottom + slack;
        if (overflowX === 'hidden' && sticksOut && right - left > 1) found.push(texts.currentNode.data.slice(0, 80));
      }
    }
    return found;
  });
