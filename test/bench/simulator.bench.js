import { join } from 'node:path';
import { dispatch } from '../../dist/domain/scheduling/index.js';
import { Random } from '../../dist/domain/scheduling/random.js';
import { Environment, forecast } from '../../dist/domain/simulation/index.js';
import { readProblemFile } from '../../dist/gateway/formats/shop-files/read.js';
import { INSTANCES, lacksInstances } from '../support/tools.js';

function report(what, figure, target, met) {
  console.log(
    `${what.padEnd(58)} ${figure.padStart(12)}${target ? `   target ${target}: ${met ? 'met' : 'MISSED'}` : ''}`,
  );
  if (target && !met) process.exitCode = 1;
}

function seconds(action) {
  const start = performance.now();
  action();
  return (performance.now() - start) / 1000;
}

const median = (count, action) =>
  Array.from({ length: count }, () => seconds(action)).sort((a, b) => a - b)[count >> 1];

/** Accepts every decision, with the default observation and reward, and returns the number of steps. */
function episode(environment) {
  environment.reset();
  for (let steps = 1; ; steps++) {
    const { observation, terminated } = environment.step(1);
    if (observation.current_transition.length !== 3) throw new Error('An observation is missing');
    if (terminated) return steps;
  }
}

if (!lacksInstances()) {
  const ta71 = new Environment(await readProblemFile(join(INSTANCES, 'jsp/ta71')));
  report('ta71, the first episode of the process', `${seconds(() => episode(ta71)).toFixed(3)} s`);
  const warm = median(21, () => episode(ta71));
  report('ta71, an episode of 2,000 operations (median of 21)', `${warm.toFixed(3)} s`, 'under 0.1 s', warm < 0.1);

  const ta01 = new Environment(await readProblemFile(join(INSTANCES, 'jsp/ta01')));
  let steps = 0;
  const before = process.cpuUsage();
  const elapsed = seconds(() => {
    for (let count = 0; count < 2000; count++) steps += episode(ta01);
  });
  const rate = Math.round(steps / elapsed);
  report('ta01, steps a second, with observations and resets', rate.toLocaleString('en'), '100,000', rate >= 100_000);
  const { user, system } = process.cpuUsage(before);
  report(
    'ta01, the same for each second of processor time',
    Math.round((steps * 1e6) / (user + system)).toLocaleString('en'),
  );

  for (const [name, { state }] of Object.entries({ ta01, ta71 })) {
    const copies = seconds(() => {
      for (let count = 0; count < 10_000; count++) state.clone();
    });
    report(`${name}, a copy of the state`, `${(copies * 100).toFixed(1)} µs`);
  }
}

const random = new Random(1);
const shifts = Array.from({ length: 200 }, (_, day) => [day * 1440 + 960, (day + 1) * 1440]);
const plan = {
  machines: Array.from({ length: 20 }, () => ({ breaks: shifts })),
  jobs: Array.from({ length: 2000 }, () => ({
    dueDate: random.below(100_000),
    tasks: Array.from({ length: 10 }, () => ({
      modes: [{ machine: random.below(20), duration: random.between(5, 90) }],
    })),
  })),
};
const { tasks } = dispatch(plan, 'spt');
const record = Array.from({ length: 100 }, () => random.between(5, 90));
const replay = median(3, () => forecast(plan, tasks, { durations: () => record, runs: 200 }));
report('forecast, 20,000 operations with shifts, 200 runs', `${replay.toFixed(2)} s`);
