import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    testTimeout: 120_000,
    hookTimeout: 60_000,
    // Most tests spend much of their time waiting for another process.
    maxWorkers: 3,
    // Loading the gateway afresh for each file would take a third of the run.
    isolate: false,
    expect: { requireAssertions: true, poll: { timeout: 20_000, interval: 20 } },
  },
});
