// What an operator typed for a measurement, and its limits in words.
import type { Limit } from '../../../domain/tracking/step-rules.js';
import type { Catalogue } from '../words/en.js';

export type Reading = { value: number | boolean | string; problem?: never } | { value?: never; problem?: string };

const decimalSign = ({ locale }: Catalogue): string => (0.5).toLocaleString(locale).charAt(1);

/** A point or a comma, unless it could as well separate thousands. */
function readNumber(typed: string, words: Catalogue): Reading {
  if (!/^[+-]?(\d+[.,]?\d*|[.,]\d+)$/.test(typed)) return { problem: words.notANumber };
  const decimal = decimalSign(words);
  if (/^[+-]?[1-9]\d{0,2}[.,]\d{3}$/.test(typed) && !typed.includes(decimal)) {
    return { problem: words.ambiguous(typed.replace(/[.,]/, decimal), typed.replace(/[.,]/, '')) };
  }
  return { value: Number(typed.replace(',', '.')) };
}

export function read({ equals }: Limit, text: string, words: Catalogue): Reading {
  const typed = text.trim();
  if (typed === '') return {};
  if (typeof equals === 'boolean') return { value: typed === 'true' };
  return typeof equals === 'string' ? { value: typed } : readNumber(typed, words);
}

export function rangeOf({ min, max, equals, unit = '' }: Limit, words: Catalogue): string {
  const shown = (value: number): string => String(value).replace('.', decimalSign(words));
  let range = '';
  if (typeof equals === 'boolean') range = equals ? words.yes : words.no;
  else if (equals !== undefined) range = typeof equals === 'number' ? shown(equals) : equals;
  else if (min !== undefined)
    range = max === undefined ? words.atLeast(shown(min)) : words.between(shown(min), shown(max));
  else if (max !== undefined) range = words.atMost(shown(max));
  return `${range} ${unit}`.trim();
}
