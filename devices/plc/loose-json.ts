const STRING = String.raw`"(?:[^"\\]+|\\.)*"?`;
/** A string, or else a bare word or number, or the place after a colon where a value is missing. */
const TOKEN = new RegExp(String.raw`${STRING}|[^\s"{}[\],:]+|:(?=\s*[,}])`, 'gs');
const STRING_OR_NOT_FINITE = new RegExp(String.raw`${STRING}|[+-]?\b(?:nan|inf|infinity)\b`, 'gis');
const NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?$/i;
/** What runtimes print for a number that is none: `NaN`, `-inf`, `1.#QNAN`, `nan(ind)`, `****`, `#DIV/0!`. */
const BROKEN_NUMBER =
  /^[+-]?([qs]?nan(\(\w*\))?|inf(inity)?|∞|1\.#\w+|#.*|[*?-]+|n\/?a|undefined|overflow|ovf|err(or)?)$/i;

/** Repair is slow, and no PLC joins this much text by hand. */
const MAX_REPAIRED = 16_384;

function repair(token: string): string {
  if (token === ':') return ':null';
  // A label's separators, joined into the text as they came.
  if (token.startsWith('"')) return token.replace(/[^ -\uffff]/g, (control) => JSON.stringify(control).slice(1, -1));
  if (/^(true|false|null)$/i.test(token)) return token.toLowerCase();
  // Leading zeros, and digits past what a double holds, belong to a serial.
  if (/^(0\d+|\d{16,})$/.test(token)) return `"${token}"`;
  const number = token
    .replace(/^\+(?=[\d.])/, '')
    .replace(/^(-?)0*(?=\.?\d)/, '$1')
    .replace(/^(-?)\./, '$10.')
    .replace(/(\d)\.(?=e|$)/i, '$1');
  if (NUMBER.test(number)) return number;
  return BROKEN_NUMBER.test(token) || /^[+-]?[\d.]/.test(token) ? JSON.stringify(token) : token;
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** JSON as PLCs write it by joining strings: with `TRUE`, `+12`, `00042` or `NaN`. Undefined if it is not JSON even so. */
export function parseLooseJson(text: string): unknown {
  if (text.length > MAX_REPAIRED) {
    return (
      parse(text) ?? parse(text.replace(STRING_OR_NOT_FINITE, (token) => (token[0] === '"' ? token : `"${token}"`)))
    );
  }
  const strict = /[:,[]\s?\d{16}|\s\d{16}/.test(text) ? undefined : parse(text);
  return strict ?? parse(text.replace(TOKEN, repair));
}
