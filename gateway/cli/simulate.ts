import { writeFile } from 'node:fs/promises';
import { basename } from 'node:path';
import {
  Environment,
  type Run,
  type Runs,
  runChart,
  type Shop,
  type ShopEvent,
  simulate,
  simulateRuns,
} from '../../domain/simulation/index.js';
import { EXIT_FAILED, UsageError } from '../base/exit.js';
import { readShopFile } from '../formats/shop-files/read.js';
import { type SimulateFlags, type SimulateSettings, simulateSettings } from './simulate-options.js';
import { serve } from './simulate-stdio.js';

const MOST_WAITS_SHOWN = 20;
const COLUMNS = ['min', 'p10', 'p50', 'mean', 'p90', 'p95', 'max'] as const;

const shown = (value: string | number): string => String(typeof value === 'number' ? Number(value.toFixed(6)) : value);
const row = (name: string, cells: readonly (string | number)[]): string =>
  `${name.padEnd(15)} ${cells.map((cell) => shown(cell).padEnd(13)).join(' ')}`.trimEnd();

function describeRun({ deadlock, operations, ...facts }: Run): string {
  return Object.entries({ ...facts, operations: operations.length })
    .flatMap(([name, value]) => (value === null || value === undefined ? [] : row(name, [value])))
    .join('\n');
}

function describeRuns({ runs, seed, done, failures, ...spreads }: Runs): string {
  const table = Object.entries(spreads).flatMap(([name, spread]) =>
    spread
      ? row(
          name,
          COLUMNS.map((key) => spread[key]),
        )
      : [],
  );
  return [`${done} of ${runs} runs done, from seed ${seed}`, '', row('', COLUMNS), ...table].join('\n');
}

function explainFailure(result: Run | Runs, { environment }: SimulateSettings): string | undefined {
  if ('runs' in result) {
    const [first] = result.failures;
    return (
      first &&
      `${result.failures.length} runs did not get done; see the first with --seed ${first.seed} (${first.status})`
    );
  }
  if (!result.deadlock) return result.status === 'done' ? undefined : `truncated after ${result.steps} steps`;
  const { time, waits } = result.deadlock;
  // A name is the user's text, so its control characters are kept from the terminal.
  const lines = waits.slice(0, MOST_WAITS_SHOWN).map(({ reason }) => `  ${reason.replace(/\p{Cc}/gu, '\ufffd')}`);
  if (waits.length > lines.length) lines.push(`  and ${waits.length - lines.length} more`);
  if (environment.earlyTransport !== false)
    lines.push('Larger buffers, more AGVs or --no-early-transport may avoid it.');
  return [`deadlock at time ${time}:`, ...lines].join('\n');
}

function warnOfNoDueDates({ jobs }: Shop, { policy, environment }: SimulateSettings): void {
  const needsThem = policy === 'edd' || JSON.stringify(environment.reward)?.includes('"tardiness"');
  if (needsThem && jobs.every(({ dueDate }) => dueDate === undefined)) {
    console.error('floorgate: warning: no job has a due date, so none is ever urgent or late');
  }
}

async function writeChart(path: string, svg: string): Promise<void> {
  await writeFile(path, svg).catch((error: Error) => {
    throw new UsageError(`--gantt: cannot write ${JSON.stringify(path)}: ${error.message}`);
  });
}

export async function simulateCommand(file: string, flags: SimulateFlags): Promise<void> {
  const settings = await simulateSettings(flags);
  const { policy, runs, environment } = settings;
  if (flags.stdio) {
    const served = await readShopFile(file, (shop) => {
      warnOfNoDueDates(shop, settings);
      return new Environment(shop, environment);
    });
    return serve(served);
  }
  const events: ShopEvent[] = [];
  const onEvent = flags.gantt === undefined ? undefined : (event: ShopEvent) => events.push(event);
  const [shop, first] = await readShopFile(
    file,
    (read) => [read, simulate(read, { ...environment, policy, onEvent })] as const,
  );
  warnOfNoDueDates(shop, settings);
  if (flags.gantt !== undefined) {
    await writeChart(
      flags.gantt,
      runChart(shop, first.operations, events, `${shop.name ?? basename(file)}, policy ${policy}`),
    );
  }
  const result = runs === 1 ? first : simulateRuns(shop, runs, { ...environment, policy });
  if (flags.json) console.log(JSON.stringify({ policy, ...result }));
  else console.log('runs' in result ? describeRuns(result) : describeRun(result));
  const failure = explainFailure(result, settings);
  if (failure === undefined) return;
  console.error(`floorgate: ${failure}`);
  process.exitCode = EXIT_FAILED;
}
