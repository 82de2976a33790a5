// YAML as people type and paste it: what has one reading is taken, and the rest is named by its cause.
import type { z } from 'zod';

/** Old line ends, and the fence around a block that was copied from a page. Lines keep their numbers. */
export const tidied = (text: string): string =>
  text.replaceAll(/\r\r?\n?/g, '\n').replace(/^(\s*)```\w*\n([\s\S]*\n)```\s*$/, '$1\n$2');

const CAUSES: [RegExp, string][] = [
  [/^ *\t\s*[^\s#]/, 'is indented with a tab. YAML takes only spaces: replace each tab with two'],
  [/^ *[^\S \t]\s*[^\s#]/, 'is indented with a no-break space, as text from a web page is. Type ordinary spaces'],
  [
    /^[ -]*(\w+:|-)[^\S \t]/,
    'has a no-break space after its key or dash, as text from a web page has. Type an ordinary space',
  ],
  [/^[^#]*\w: +"[A-Za-z]:\\/, 'has backslashes in double quotes, where they start an escape. Use single quotes'],
  [/^[ -]*[a-z]\w*:[^\s/]/, 'has no space after its colon'],
  [/^[ -]*[a-z]\w* ?=/, 'has = after its key, where YAML takes a colon and a space'],
];

/** For a file that was refused: the lines that are likely why. YAML's own errors point elsewhere, or at the effect. */
export const likelyCauses = (text: string): { line: number; cause: string }[] =>
  CAUSES.flatMap(([pattern, cause]) => {
    const line = text.split('\n').findIndex((content) => pattern.test(content)) + 1;
    return line > 0 ? { line, cause } : [];
  });

/** YAML takes a word processor's quotes for part of the text, which then matches nothing. */
export const hasCurlyQuotes = (plain: string): boolean => /^[“„‘‚].*[”“’‘]$/.test(plain);

const FLAGS = new Map([
  ...['true', 'yes', 'on'].map((word) => [word, true] as const),
  ...['false', 'no', 'off'].map((word) => [word, false] as const),
]);

/** What a value of the wrong type or case can only have meant: "3000", yes, Complete, or one step for a list of them. */
export function onlyReading(issue: z.core.$ZodIssue): unknown {
  if (typeof issue.input !== 'string') return undefined;
  const word = issue.input.trim().toLowerCase();
  if (issue.code === 'invalid_value') return issue.values.find((value) => String(value).toLowerCase() === word);
  if (issue.code !== 'invalid_type') return undefined;
  if (issue.expected === 'boolean') return FLAGS.get(word);
  if (issue.expected === 'array') return /[,;]/.test(word) || issue.path.at(-1) !== 'steps' ? undefined : [issue.input];
  const isNumber = issue.expected === 'number' || issue.expected === 'int';
  return isNumber && /^-?(0|[1-9]\d*)(\.\d\d?)?$/.test(word) ? Number(word) : undefined;
}
