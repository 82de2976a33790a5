import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { lacksTools, ROOT } from '../support/tools.js';
import { follow } from './follow.js';
import { readGuide } from './guide.js';

const GUIDES = join(ROOT, 'docs/guides');

describe.skipIf(lacksTools('bash', 'curl'))('the guides', () => {
  for (const name of readdirSync(GUIDES).filter((file) => file.endsWith('.md'))) {
    const { steps, needs } = readGuide(readFileSync(join(GUIDES, name), 'utf8'));
    if (steps.length === 0) continue;
    it.skipIf(lacksTools(...needs))(`${name} does what it says`, async () => {
      await expect(follow(steps)).resolves.toBe(steps.length);
    });
  }

  const block = (language, body) => `\`\`\`${language}\n${body}\n\`\`\`\n\n`;
  it.each([
    ['a command that fails', block('sh', 'false\ntrue'), /line 1: .*exit code 1/s],
    ['other output', block('sh', 'echo YES then') + block('text', 'YES'), /does not print "YES"/],
    ['output in another order', block('sh', 'echo a; echo b') + block('text', 'b\na'), /does not print "a"/],
    ['a failure that does not come', `<!-- guide: fails -->\n${block('sh', 'true')}`, /exit code 0/],
  ])('fail on %s', async (_, guide, fault) => {
    await expect(follow(readGuide(guide).steps)).rejects.toThrow(fault);
  });

  it('keep files, variables and the folder from one block to the next', async () => {
    const guide =
      block('yaml title="a/b.yaml"', 'port: $1') + block('sh', 'cd a; X=1') + block('sh', 'cat b.yaml; echo $X');
    await expect(follow(readGuide(guide + block('text', 'port: ...1\n1')).steps)).resolves.toBe(3);
  });
});
