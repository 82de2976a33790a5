// What the name of a PLC's key or tag suggests.
import { editDistance } from '../domain/nearest.js';

/** A name's words in lower case, as `l1 part ok` for `L1.PartOK`. */
export const wordsOf = (name: string): string =>
  name
    .slice(0, 300)
    .replace(/([a-z])([A-Z])|([A-Z])([A-Z][a-z])/g, '$1$3 $2$4')
    .replace(/[^\p{L}\d]+/gu, ' ')
    .trim()
    .toLowerCase();

const ANYWHERE = /result|judg|verdict|ergebnis|disposition/i;
const LAST_WORD =
  /(^| )(is)?(res|rslt|n?ok|okng|ng|nio|pass(ed)?|fail(ed|ure)?|passfail|good|bad|status|outcome|quality|success|reject(ed)?|scrap|defect(ive)?|accept(ed)?|(no)?go)( ?\d+| flag| bit| part)?$/;

/** Whether a field's name suggests that it holds the result under a wrong name. */
export function resemblesResult(name: string): boolean {
  const words = wordsOf(name);
  if (ANYWHERE.test(words) || LAST_WORD.test(words) || LAST_WORD.test(name.toLowerCase())) return true;
  // The distance is slow, and a payload may have thousands of keys.
  const mayBeTypo = name.length <= 8 && /([result].*){4}/i.test(name);
  return mayBeTypo && editDistance(name.toLowerCase(), 'result') <= 2;
}
