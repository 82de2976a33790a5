import { expect, test } from 'vitest';
import { generator, times } from '../scheduling/shops.js';
import { at, floorOf, job, NOW, plan } from './floors.js';

const MINUTE = 60_000;
const NAMES = ['a', 'b', 'c', 'oven'];

/** Everything at once, and often more than can be kept. */
function anyFloor(seed) {
  const { int, chance, pick, shuffled } = generator(seed);
  const maybe = (share, fields) => (chance(share) ? fields : {});
  const soon = () => NOW + int(-5, 120) * MINUTE;
  const prospects = new Map();
  const jobs = times(int(1, 4), (n) => {
    const names = shuffled([...NAMES, 'elsewhere']).slice(0, int(1, 4));
    const parts = times(int(1, 5), () => {
      const stepIndex = int(0, names.length - 1);
      return {
        currentStepIndex: stepIndex,
        steps: names.map((_, order) => (order < stepIndex ? pick(['completed', 'completed', 'deferred']) : 'pending')),
        ...maybe(0.3, { work: { stationId: names[stepIndex], stepIndex, startedAt: at(-int(0, 9)) } }),
      };
    });
    const steps = names.map((name) => [name, int(1, 20), pick([undefined, 'x', 'y'])]);
    const made = job(`J${n}-`, steps, parts, { partNumber: `P${n}`, ...maybe(0.7, { dueDate: at(int(0, 90)) }) });
    const [{ path, serials }] = made.paths;
    for (const step of path.steps) {
      const window = { after: names[int(0, step.order - 1)], minSeconds: pick([0, 60]), maxSeconds: 60 * int(2, 30) };
      Object.assign(
        step,
        maybe(0.4, { uses: [{ resource: 'crew', amount: int(1, 2) }] }),
        maybe(0.3, { qualification: pick(['q', 'r']) }),
        maybe(step.order > 0 && 0.4, { window }),
        maybe(0.1, { components: [{ partNumber: `P${int(0, 3)}`, quantity: int(1, 2) }] }),
      );
    }
    for (const { id, steps: statuses } of serials) {
      const open = path.steps.filter(({ window }) => window && statuses[names.indexOf(window.after)] === 'completed');
      prospects.set(id, { windowOpenedMs: Object.fromEntries(open.map((step) => [step.id, NOW - int(0, 59_999)])) });
    }
    return made;
  });
  const stations = NAMES.map((id) => ({
    id,
    ...maybe(id === 'oven' && 1, { batchCapacity: 3 }),
    ...maybe(0.3, { changeoverSeconds: 120 }),
    ...maybe(0.15, { calibratedUntilMs: soon() }),
  }));
  return floorOf(stations, jobs, {
    prospects,
    resources: [
      {
        name: 'crew',
        capacity: int(1, 3),
        perBatch: chance(0.5),
        ...maybe(0.3, { breaks: [{ start: NOW, end: soon() }] }),
      },
    ],
    people: times(
      int(1, 3),
      () =>
        new Map(
          shuffled(['q', 'r'])
            .slice(0, int(1, 2))
            .map((key) => [key, chance(0.3) ? soon() : Infinity]),
        ),
    ),
    stock: new Map([['p0', int(0, 2)]]),
    outages: chance(0.3) ? [{ station: pick(NAMES), startMs: NOW + 10 * MINUTE, endMs: NOW + 40 * MINUTE }] : [],
  });
}

const ms = Date.parse;
const overlaps = (a, b) => ms(a.start) < ms(b.end) && ms(b.start) < ms(a.end);
const runOf = ({ station, start }) => `${station} ${start}`;

/** Whether each of these qualifications can have a person of its own. */
const canStaff = ([first, ...rest], people) =>
  first === undefined ||
  people.some(
    (person, at) => person.get(first.qualification) >= ms(first.end) && canStaff(rest, people.toSpliced(at, 1)),
  );

/** For each rule that bears on a planned task, whether it is kept. Work under way is a fact, so it only takes up room. */
function rulesOn(task, { tasks }, floor) {
  const { path } = floor.jobs.find(({ job }) => job.id === task.jobId).paths[0];
  const { window } = path.steps.find(({ id }) => id === task.stepId);
  const { batchCapacity = 1, calibratedUntilMs } = floor.stations.find(({ id }) => id === task.station);
  const [crew] = floor.resources;
  const others = tasks.filter((other) => other !== task);
  const own = others.filter(({ serial }) => serial === task.serial);
  const mates = others.filter((other) => other.station === task.station && overlaps(other, task));
  const inWork = tasks.filter(({ start, end }) => start <= task.start && task.start < end);
  const runs = [...new Set(inWork.filter(({ started }) => !started).map(runOf))].map((run) =>
    inWork.filter((other) => !other.started && runOf(other) === run),
  );
  const amountOf = ({ uses }) => uses?.[0].amount ?? 0;
  const amounts = runs.flatMap((run) => (crew.perBatch ? Math.max(...run.map(amountOf)) : run.map(amountOf)));
  const posts = runs.flatMap((run) => run.find(({ qualification }) => qualification) ?? []);
  const opener = own.find(({ step }) => step === window?.after);
  const openedMs = opener ? ms(opener.end) : floor.prospects.get(task.serial).windowOpenedMs[task.stepId];
  const waited = (ms(task.start) - openedMs) / 1000;
  const isMate = (other) => runOf(other) === runOf(task) && other.end === task.end && other.tool === task.tool;
  return {
    part: own.length > 0 ? !own.some((other) => overlaps(other, task)) : undefined,
    batch: mates.length > 0 ? mates.length < batchCapacity && mates.every(isMate) : undefined,
    crew: task.uses && amounts.reduce((sum, amount) => sum + amount, 0) <= crew.capacity,
    qualification: task.qualification && canStaff(posts, floor.people),
    calibration: calibratedUntilMs && ms(task.end) <= calibratedUntilMs,
    window: openedMs && waited >= window.minSeconds && waited <= window.maxSeconds,
    components: task.awaits && !tasks.some(({ serial, end }) => task.awaits.includes(serial) && end > task.start),
  };
}

/** FLOORS=2000 makes a longer run of it. */
const FLOORS = Number(process.env.FLOORS ?? 25);

test('any floor gets a plan, which keeps every rule and accounts for every part', {
  timeout: 4000 * FLOORS,
}, async () => {
  const [tried, broken] = [new Set(), []];
  for (let seed = 0; seed < FLOORS; seed++) {
    const floor = anyFloor(seed);
    const effort = { seconds: 0.05, clock: () => 0 };
    const first = await plan(floor, { effort });
    for (const made of [first, await plan(floor, { effort, earlier: first.tasks })]) {
      const named = [...made.tasks.map(({ serial }) => serial), ...made.leftOut.flatMap(({ serials }) => serials)];
      expect(new Set(named), `seed ${seed}`).toEqual(new Set(floor.prospects.keys()));
      for (const task of made.tasks.filter(({ started }) => !started)) {
        for (const [rule, kept] of Object.entries(rulesOn(task, made, floor))) {
          if (kept !== undefined) tried.add(rule);
          if (kept === false) broken.push(`seed ${seed}: ${rule}, by ${task.step} of ${task.serial}`);
        }
      }
    }
  }
  expect(broken).toEqual([]);
  expect([...tried].sort()).toEqual(['batch', 'calibration', 'components', 'crew', 'part', 'qualification', 'window']);
});
