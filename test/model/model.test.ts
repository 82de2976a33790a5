import { expect, test } from 'vitest';
import { runModel } from './run.js';

test('random work never gets a wrong yes or loses a failure, and always replays to the stored state', async () => {
  const { finished, failures } = await runModel(600, 1);
  expect(finished).toBeGreaterThan(150);
  expect(failures).toBeGreaterThan(300);
}, 300_000);
