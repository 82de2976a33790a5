import fc from 'fast-check';
import { expect, it } from 'vitest';
import { canonicalJson } from '../../../domain/audit/canonical.js';
import { FIRST_PREV_HASH, hashOf, sha256 } from '../../../domain/audit/chain.js';
import { matchesItsHash } from '../../../domain/audit/check.js';
import { isIntact } from '../../../gateway/hub/entry-text.js';

it('judges an entry as verify does, in whatever order its keys come', () => {
  const key = fc.constantFrom('', 'a', 'B', 'hash', 'z', '9', '10', '__proto__', '\u{1f600}', '\uff61');
  const value = fc.oneof(fc.jsonValue({ maxDepth: 2 }), fc.dictionary(key, fc.integer()));
  const outcomes = new Set();
  const sameVerdict = fc.property(fc.dictionary(key, value, { maxKeys: 3 }), (fields) => {
    const unsealed = { ...fields, hash: undefined, prevHash: FIRST_PREV_HASH, seq: 1 };
    for (const text of [JSON.stringify(unsealed), canonicalJson(unsealed)])
      for (const hash of [hashOf(unsealed), sha256(text)]) {
        const entry = JSON.parse(`${text.slice(0, -1)},"hash":"${hash}"}`);
        outcomes.add(matchesItsHash(entry));
        expect(isIntact(entry), text).toBe(matchesItsHash(entry));
      }
  });
  fc.assert(sameVerdict, { seed: 1, numRuns: 500 });
  expect(outcomes.size).toBe(2);
});

it('judges one whose hash comes first', () => {
  const inner = { prevHash: FIRST_PREV_HASH, seq: 1, z: { a: 1, hash: FIRST_PREV_HASH } };
  expect(isIntact({ hash: FIRST_PREV_HASH, ...inner })).toBe(false);
  expect(isIntact({ hash: hashOf(inner), ...inner })).toBe(true);
});
