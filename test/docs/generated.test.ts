import { expect, test } from 'vitest';
import { generatedPages } from './generated.js';

test.each(generatedPages())('$name says what the schemas say', ({ text, fresh }) => {
  expect(text, 'It is stale. Run: npm run docs').toBe(fresh);
});
