import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { launch } from '../support/processes.js';
import { lacksTools, ROOT } from '../support/tools.js';

it.skipIf(lacksTools('mosquitto'))(
  'keeps each part with one gateway through a short campaign',
  { timeout: 240_000 },
  async () => {
    const campaign = launch(process.execPath, [join(ROOT, 'test/faults/plant-campaign.js'), '--faults', '36']);
    onTestFinished(() => campaign.stop());
    const code = await campaign.exited;
    expect(campaign.stderr).toBe('');
    const { faults, problems, handOvers } = JSON.parse(campaign.stdout);
    expect([code, problems]).toEqual([0, []]);
    expect(Math.min(handOvers, ...Object.values(faults))).toBeGreaterThan(0);
  },
);
