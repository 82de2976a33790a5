// What a bridge says about whether a value may be believed.
import { isJson, type Json, jsonOf } from './values.js';

const GOOD_WORD = /^(good|ok$|true$)/i;
const BAD_WORD = /^(bad|uncertain|stale)/i;
const STATUS_PARTS = /^_?(value|code|name|symbol)$/i;

const numberIn = (value: unknown): number =>
  typeof value === 'number' || (typeof value === 'string' && value.trim() !== '') ? Number(value) : Number.NaN;

/** OPC UA: 0 is good, and so is a code whose two highest bits are clear. Bridges over HTTP say 200. */
function isGoodStatus(status: unknown): boolean {
  if (isJson(status)) {
    const parts = Object.keys(status).filter((key) => STATUS_PARTS.test(key));
    const isGood = (key: string): boolean => !isJson(status[key]) && isGoodStatus(status[key]);
    return parts.length > 0 ? parts.every(isGood) : Object.keys(status).length === 0;
  }
  const code = numberIn(status);
  if (Number.isNaN(code)) return status === null || isGoodWord(status);
  return code === 0 || code === 200 || (code >= 0x1_0000 && code < 0x4000_0000);
}

const isGoodWord = (word: unknown): boolean => word === true || (typeof word === 'string' && GOOD_WORD.test(word));

/** Classic OPC: 192 to 219 are good, and 0 is bad. A 1 stands for true. */
function isGoodQuality(quality: unknown): boolean {
  if (isJson(quality)) return isGoodStatus(quality);
  const code = numberIn(quality);
  return Number.isNaN(code) ? isGoodWord(quality) : code === 1 || (code >= 192 && code <= 219);
}

/** Whether a key and its value call the values beside them good. Undefined if they are not about quality. */
export function qualitySays(key: string, value: unknown): boolean | undefined {
  if (/^(q|qc|quality(_?code)?)$/i.test(key)) return isGoodQuality(value);
  if (/^status_?code$/i.test(key)) return isGoodStatus(value);
  if (!/^status$/i.test(key)) return undefined;
  // A machine has a status too, so only OPC UA's own forms count.
  if (isJson(value) && ('Code' in value || 'Symbol' in value)) return isGoodStatus(value);
  return isPlainlyBad(value) ? false : undefined;
}

export const isPlainlyBad = (value: unknown): boolean => typeof value === 'string' && BAD_WORD.test(value);

/** What is said against the values that `holder` has, as in `q is false`. `counts` leaves out keys that mean more. */
export function badQualityIn(holder: Json, counts: (key: string) => boolean): string | undefined {
  const key = Object.keys(holder).find((name) => qualitySays(name, holder[name]) === false && counts(name));
  return key && `${key} is ${jsonOf(holder[key])?.slice(0, 60)}`;
}
