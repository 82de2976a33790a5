import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './tools.js';

/** The line of Mosquitto's configuration that puts the manual's access list in force. */
export function manualsAccessList(folder) {
  const [rules] = /^pattern write[^`]+/m.exec(readFileSync(join(ROOT, 'docs/plant.md'), 'utf8'));
  writeFileSync(join(folder, 'acl'), rules);
  return `acl_file ${join(folder, 'acl')}`;
}
