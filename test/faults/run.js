// Runs every long campaign, or one with its own arguments: npm run test:faults -- disk --faults 500
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

const CAMPAIGNS = {
  disk: ['campaign.js'],
  kills: ['kill-campaign.js'],
  model: ['../model/run.js', '100000'],
  plant: ['plant-campaign.js'],
};

const [name, ...given] = process.argv.slice(2);
if (name !== undefined && !Object.hasOwn(CAMPAIGNS, name)) {
  console.error(`No campaign named ${name}. Choose from: ${Object.keys(CAMPAIGNS).join(', ')}`);
  process.exit(2);
}

const failed = (name ? [name] : Object.keys(CAMPAIGNS)).filter((one) => {
  const [script, ...usual] = CAMPAIGNS[one];
  console.log(`\n== ${one}`);
  const args = [fileURLToPath(new URL(script, import.meta.url)), ...(given.length > 0 ? given : usual)];
  return spawnSync(process.execPath, args, { stdio: 'inherit' }).status !== 0;
});
if (failed.length > 0) console.error(`\nFailed: ${failed.join(', ')}`);
process.exitCode = failed.length > 0 ? 1 : 0;
