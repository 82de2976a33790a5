// A column that is not used may be one that should have been. Ignoring it could drop a rule, so the user must say.
import { editDistance } from '../../../domain/nearest.js';
import { keyOf } from './cells.js';
import type { ImportKind } from './columns.js';
import { columnNamed, type Match, namesOf, wordsOf } from './headings.js';

const EXPIRY =
  /expir|\bexp\b|\bvalid(ity)?\b|\b(until|till|thru|due|eol|bbd|sled|mhd)\b|\bend(s| date)|use by|best before|shelf|renew|\bre ?(test|cert)|ablauf|g(ü|ue)ltig|haltbar|caduc|vencim|validit|scadenza|péremption/;
const CERTIFICATE = /cert|\b(coc|coa|mtr|mtc)\b|zeugnis|zertifikat/;
const STOP = /\b(hold|held)\b|quarantin|revo[kc]|blocked|scrapped|withdrawn|suspended|gesperrt/;
const STEP_RULE =
  /\b(gate|mandatory|strict|skip|skippable|optional|limits?|specs?|specification|nominal|lsl|usl|tol|gtin|ean|upc|cure|curing|window|witness|sign ?off|hold point|second person|components?)\b|toleran|qualifi|attempt|retest|depend|predecessor|prerequisite|advancement|(inspection|qc|approval) req/;

const RULE_HEADINGS: Record<ImportKind, RegExp[]> = {
  jobs: [CERTIFICATE, STEP_RULE, /expir|^(min|max)(imum)?$|^(min|max)(imum)? (value|time|seconds)/],
  serials: [CERTIFICATE, STOP, /expir/],
  certs: [EXPIRY, STOP],
  boms: [],
  users: [EXPIRY, STOP, CERTIFICATE, /qualifi|skill|training|licen[cs]e|\b(in)?active\b|terminat|leaving/],
};
/** Under any heading, such as Status, these say that a row must not be imported as if it were good. */
const STOP_WORD =
  /^(revoked|expired|withdrawn|suspended|blocked|quarantined?|(on )?hold|scrap(ped)?|rejected|void|invalid|inactive)$/i;

/** Near one of our names, and yet meant as they stand. */
const WORDS = new Set(
  'options optimal optical allocation relocation vocation operator operators orders older series quality goalquality portnumber used user users unit units'.split(
    ' ',
  ),
);

const sorted = (text: string): string => [...text].sort().join('');

/** A slip of a key or two. People rarely miss the first letter, so Height is not weight. */
function isSlipFor(typed: string, name: string): boolean {
  if (name.length < 4 || Math.abs(typed.length - name.length) > 2 || WORDS.has(typed)) return false;
  const distance = editDistance(typed, name);
  if (typed[0] !== name[0]) return name.length >= 8 && distance === 1;
  if (distance === 2 && sorted(typed) === sorted(name)) return true;
  return name.length > 4 && distance <= (name.length >= 10 ? 2 : 1);
}

/** Why a heading that no column took cannot just be ignored. `texts` are its cells that hold something. */
export function objectionTo(
  kind: ImportKind,
  heading: string,
  texts: readonly string[],
  { headingOf }: Match,
): string | undefined {
  const leaveOut = `leave it out with --map "-=${heading}"`;
  const twin = /^(.*) \(\d+\)$/.exec(heading)?.[1];
  if (twin !== undefined && [...headingOf.values()].includes(twin))
    return `stands twice in the header. Keep one, or ${leaveOut}`;
  const typed = keyOf(heading.slice(0, 100));
  const absent = namesOf(kind).filter(({ name, column }) => !headingOf.has(name) && !column.goesWith);
  const meant = columnNamed(kind, heading)
    ? undefined
    : absent.find(({ own }) => own.some((name) => isSlipFor(typed, name)));
  if (meant) return `is unknown. Did you mean "${meant.name}"? If not, ${leaveOut}`;
  const words = wordsOf(heading).join(' ');
  if (texts.length > 0 && RULE_HEADINGS[kind].some((rule) => rule.test(words)))
    return `looks as if it held a rule. Name its column with --map "COLUMN=${heading}", or ${leaveOut}`;
  const stop = RULE_HEADINGS[kind].includes(STOP) ? texts.find((text) => STOP_WORD.test(text)) : undefined;
  return stop && `says ${stop}, which an import cannot keep. Take such rows out, or ${leaveOut}`;
}
