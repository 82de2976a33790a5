// Rows that hold no record: totals, counts, and rules drawn with dashes.
import { type Cells, isPlaceholder, textOf } from './cells.js';

const WORD =
  '((grand|sub|overall)[ -]?)?(totals?|sum|summe|zwischensumme|gesamt(summe|ergebnis)?|ergebnis|totale|totaal|count|合計|合计|итого)';
const ROWS = '(rows?|records?|items?|lines?|serials?|parts?|jobs?|steps?|certs?|certificates?|users?|pcs)';
/** "Total 46" is an oil, and "Total inspection" a step, so a figure counts only after a colon or before a noun. */
const LABEL = new RegExp(
  `^[*(]* ?(${WORD}( (${ROWS}|qty|quantity))?( ?: ?[\\d.,]*| \\(\\d+\\))?|(${WORD}:? )?\\d+ ${ROWS}( affected| selected)?) ?[*)]*$`,
  'i',
);
const OF_GROUP = new RegExp(`^(?:${WORD}(?: for| of|:)? (?<after>.+)|(?<before>.+) ${WORD})$`, 'i');
const MAX_LABEL_LENGTH = 250;

const isFigure = (text: string): boolean => /^[-+]?[\d.,' :]+( ?(pcs|ea))?$/i.test(text);

/**
 * Gives a function that is asked of each row in turn, and says why to skip it. A total has a label, and beside it only
 * figures and the name of its group, so a job called Total is still a job. `groupHeading` is the column of those names.
 * A row with something under `ruleHeading` is never a total: a measurement may well be called Count.
 */
export function skipper(groupHeading?: string, ruleHeading?: string): (cells: Cells) => string | undefined {
  let group: string | undefined;
  return (cells) => {
    const texts = Object.values(cells)
      .map(textOf)
      .filter((text) => text !== '');
    if (texts.every((text) => isPlaceholder(text) || /^([-=_ +|]+|```\w*)$/.test(text))) return 'it holds no values';
    const [label, ...more] = texts.filter((text) => text !== group && !isFigure(text) && !isPlaceholder(text));
    const isRule = ruleHeading !== undefined && textOf(cells[ruleHeading]) !== '';
    if (!isRule && label !== undefined && more.length === 0 && label.length < MAX_LABEL_LENGTH) {
      const { after, before } = OF_GROUP.exec(label)?.groups ?? {};
      if (LABEL.test(label) || (group !== undefined && (after ?? before) === group)) return 'it is a total';
    }
    if (groupHeading !== undefined) group = textOf(cells[groupHeading]) || group;
    return undefined;
  };
}
