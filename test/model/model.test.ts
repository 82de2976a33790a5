import { expect, test } from 'vitest';
import { runModel } from './run.js';

const INTERLOCKS = [
  ...['FAILED', 'MEASUREMENT_REQUIRED', 'ATTEMPTS_EXCEEDED', 'DEFERRED_OPEN', 'TOO_EARLY', 'TOO_LATE', 'CERT_REQUIRED'],
  ...['OPERATOR_REQUIRED', 'NOT_QUALIFIED', 'SECOND_PERSON_REQUIRED', 'COMPONENT_REQUIRED', 'WRONG_COMPONENT'],
  ...['CLOCK_UNTRUSTED', 'STATION_DOWN', 'CALIBRATION_DUE', 'NOT_FINISHED', 'SHIPPED'],
];

test('random work never gets a wrong yes or loses a failure, and always replays to the stored state', async () => {
  const { finished, failures, codes } = await runModel(600, 1);
  expect([...codes]).toEqual(expect.arrayContaining(INTERLOCKS));
  expect(finished).toBeGreaterThan(150);
  expect(failures).toBeGreaterThan(300);
}, 300_000);
