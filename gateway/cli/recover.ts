// `recover`.
import { existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { z } from 'zod';
import { asWritten, loadFile } from '../../config/load.js';
import { configSchema } from '../../config/schema.js';
import { configurationText } from '../../config/without-secrets.js';
import { UsageError } from '../base/exit.js';
import { gatewayTokensFile } from '../interfaces/access/token-file.js';
import { FileSource } from '../operation/recovery/file-source.js';
import { describeForgotten } from '../operation/recovery/forgotten.js';
import type { OnProgress } from '../operation/recovery/gather.js';
import { HubSource } from '../operation/recovery/hub-source.js';
import { type Recovered, recover } from '../operation/recovery/recover.js';
import type { Offered } from '../operation/recovery/sources.js';
import { hubAt } from './client.js';
import { DEFAULT_FILE } from './default-config.js';

const PROGRESS_EVERY_MS = 2000;
const MAX_SKIPPED = 1e12;

interface Options {
  config?: string;
  backup?: string;
  from?: string;
  hub?: string;
  token?: string;
  gateway?: string;
  epoch?: string;
  skipSerials?: string;
  force?: boolean;
  json?: boolean;
}

/** A new box may not have the secrets yet. */
const placeSchema = z.object({ gateway: configSchema.shape.gateway, access: configSchema.shape.access });

function fileNamed(named: string | undefined): string | undefined {
  if (named === undefined || statSync(named, { throwIfNoEntry: false })?.isFile()) return named && resolve(named);
  throw new UsageError(`There is no file ${resolve(named)}`);
}

function countIn(text: string | undefined): number | undefined {
  if (text === undefined || (/^\d+$/.test(text) && Number(text) <= MAX_SKIPPED)) return text ? Number(text) : undefined;
  throw new UsageError(`--skip-serials takes a whole number from 0 to ${MAX_SKIPPED}`);
}

async function writeAuditedConfiguration(file: string, { hub, from, backup }: Offered): Promise<void> {
  let text = await hub?.configuration();
  for (const name of [from, backup]) {
    if (name === undefined || text !== undefined) continue;
    const source = new FileSource(name);
    text = await source.configuration().finally(() => source.close());
  }
  if (text === undefined) {
    throw new UsageError(`There is no file ${file}, and no configuration in the log. Write one with the gateway's id`);
  }
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, text, { flag: 'wx', flush: true });
  console.error(`Wrote the configuration from the log to ${file}`);
}

function progress(): OnProgress {
  let dueMs = 0;
  return (seq, ofSeq) => {
    if (performance.now() < dueMs) return;
    dueMs = performance.now() + PROGRESS_EVERY_MS;
    console.error(`Entry ${seq} of ${Math.max(seq, ofSeq)} (${Math.floor((100 * seq) / Math.max(1, seq, ofSeq))}%)`);
  };
}

interface Report extends Omit<Recovered, 'configuration'> {
  /** Where the audited configuration was written, if it was. */
  configFile?: string;
  /** The environment variables that stand for its secrets. */
  secrets: string[];
  hasTokens: boolean;
}

function inWords(report: Report, hasHub: boolean): string {
  const { firstSeq, headSeq, knownSeq, lastEntryAt, resumedAtSeq, configFile, secrets, lostPins } = report;
  const known = knownSeq > headSeq ? `. It went at least to entry ${knownSeq}` : '';
  return [
    resumedAtSeq !== undefined && `Went on from entry ${resumedAtSeq}, where an earlier run stopped`,
    headSeq > 0 ? `Recovered entries ${firstSeq} to ${headSeq}, up to ${lastEntryAt}` : 'Recovered an empty log',
    `The new epoch is ${report.epoch}`,
    ...report.notes,
    `Anything that the gateway did after that is gone${hasHub ? ': the hub had not confirmed it' : ''}${known}`,
    ...report.forgotten.map((one) => `Gone, so enter it again: the ${describeForgotten(one)}`),
    `Generated serial numbers skip ${report.skippedSerials}, and go on from ${report.nextSerialNumber}`,
    configFile && `The configuration that the log has is in ${configFile}`,
    configFile && secrets.length > 0 && `It holds no secrets. Put them in their places, or set ${secrets.join(', ')}`,
    !report.hasTokens && 'Tokens are not in the log. If any were in use, make them again with: floorgate token create',
    lostPins.length > 0 && `PINs are not in the log. Set a new one for: ${lostPins.join(', ')}`,
    ...report.lostFiles,
    report.replaced && `What it replaced is kept in ${report.replaced}`,
  ]
    .filter(Boolean)
    .join('\n');
}

export async function recoverCommand(options: Options): Promise<void> {
  const file = resolve(options.config ?? DEFAULT_FILE);
  const skipSerials = countIn(options.skipSerials);
  const [backup, from] = [fileNamed(options.backup), fileNamed(options.from)];
  if (options.hub === undefined && options.epoch !== undefined) throw new UsageError('--epoch needs --hub');
  const readPlace = (): Promise<z.output<typeof placeSchema>> => loadFile(placeSchema, file, { secrets: false });
  const given = existsSync(file) ? await readPlace() : undefined;
  if (!given && (options.hub ?? backup ?? from) === undefined) {
    throw new UsageError(`There is no file ${file}. Give --config, and --hub, --backup or --from`);
  }
  if (given && options.gateway !== undefined && options.gateway !== given.gateway.id) {
    throw new UsageError(`${file} is the configuration of ${given.gateway.id}. Name a file that does not exist yet`);
  }
  const ask = options.hub === undefined ? undefined : await hubAt(options.hub, options.token);
  const hub = ask && (await HubSource.open(ask, given?.gateway.id ?? options.gateway, options.epoch));
  if (hub?.gateway.online)
    hub.notes.push(`The hub shows ${hub.gateway.id} as online. Make sure that the old box is off`);
  if (!given) await writeAuditedConfiguration(file, { hub, from, backup });
  const place = given ?? (await readPlace());
  const dataDir = resolve(dirname(file), place.gateway.dataDir);

  const how = { dataDir, force: options.force, skipSerials, nowMs: Date.now(), onProgress: progress() };
  const { configuration, ...recovered } = await recover({ backup, from, hub, ...how });
  const differs = configuration !== undefined && configuration !== (await configurationText(asWritten(place)));
  const configFile = differs ? join(dataDir, 'floorgate.recovered.yaml') : given ? undefined : file;
  if (differs) writeFileSync(configFile as string, configuration);
  const text = configFile ? readFileSync(configFile, 'utf8') : '';
  const report: Report = {
    ...recovered,
    configFile,
    secrets: [...text.matchAll(/^\s*env: "(.+)"$/gm)].map(([, name]) => name as string),
    hasTokens: existsSync(gatewayTokensFile({ access: place.access, gateway: { dataDir } })),
  };
  console.log(options.json ? JSON.stringify(report) : inWords(report, hub !== undefined));
}
