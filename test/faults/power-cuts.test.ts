import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { launch } from '../support/processes.js';
import { lacksTools } from '../support/tools.js';

async function campaign(...flags) {
  const script = fileURLToPath(new URL('campaign.js', import.meta.url));
  const running = launch(process.execPath, [script, '--faults', '100', '--parts', '300', '--json', ...flags]);
  const code = await running.exited;
  return { code, ...JSON.parse(running.stdout || JSON.stringify({ findings: [running.stderr] })) };
}

describe.skipIf(lacksTools('cc'))('a faulty disk', () => {
  test('loses no answered event, and has none applied twice', async () => {
    const result = await campaign();
    expect(result).toMatchObject({ findings: [], code: 0, power: 10, kill: 5, full: 42 });
    expect(result.answered).toBeGreaterThan(50);
  });

  test('does harm a gateway that does not sync', async () => {
    const { code, findings } = await campaign('--no-sync');
    expect([code, findings[0]]).toEqual([1, expect.stringMatching(/^lost|damaged|was answered|reached/)]);
  });
});
