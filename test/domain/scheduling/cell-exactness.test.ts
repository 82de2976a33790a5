import { describe, expect, it } from 'vitest';
import { timeWindows } from '../../../domain/scheduling/bounds.js';
import { searchOutCoupled } from '../../../domain/scheduling/coupled/exact.js';
import { finish, Incumbent } from '../../../domain/scheduling/incumbent.js';
import { solve } from '../../../domain/scheduling/index.js';
import { compileShop } from '../../../domain/scheduling/shop.js';
import { forecast } from '../../../domain/simulation/index.js';
import { smallCell } from './cells.js';
import { tryEveryStart } from './every-start.js';
import { times } from './shops.js';

/** CELL_PROBLEMS=10000 makes a longer run of it. */
const COUNT = Number(process.env.CELL_PROBLEMS ?? 1000);

describe(`against trying every start, on ${COUNT} problems with resources, batches and windows`, () => {
  const cases = times(COUNT, (seed) => smallCell(seed)).map((problem) => ({ problem, least: tryEveryStart(problem) }));
  const results = cases.map(({ problem }, seed) => solve(problem, { stepLimit: 5000, seed }));

  it('proves the same optimum, or that there is none', () => {
    for (const [seed, { least }] of cases.entries()) {
      const expected =
        least === Infinity
          ? { status: 'infeasible', objective: null }
          : { status: 'optimal', objective: expect.closeTo(least, 9), lowerBound: expect.closeTo(least, 9) };
      expect(results[seed], `seed ${seed}`).toMatchObject(expected);
    }
    const together = (a, b) =>
      a !== b &&
      a.machine !== undefined &&
      a.machine === b.machine &&
      a.start === b.start &&
      a.start < a.end &&
      a.end === b.end;
    expect(results.filter(({ tasks }) => tasks.some((a) => tasks.some((b) => together(a, b)))).length).toBeGreaterThan(
      COUNT / 20,
    );
    expect(results.filter(({ status }) => status === 'infeasible').length).toBeGreaterThan(COUNT / 10);
    expect(results.filter(({ status }) => status === 'optimal').length).toBeGreaterThan(COUNT / 2);
  });

  // Local search usually finds the optimum first, which would hide a branch that is cut wrongly.
  it('reaches the optimum by branch and bound alone', () => {
    for (const [seed, { problem, least }] of cases.entries()) {
      const shop = compileShop(problem);
      if (shop.contradiction) continue;
      const incumbent = new Incumbent(shop, -Infinity);
      finish(searchOutCoupled(shop, timeWindows(shop), incumbent));
      expect(incumbent.cost, `seed ${seed}`).toBeCloseTo(least, 9);
    }
  });

  it('claims nothing false when stopped before it has searched', () => {
    for (const [seed, { problem, least }] of cases.entries()) {
      const { status, objective, lowerBound } = solve(problem, { stepLimit: 0 });
      expect(lowerBound ?? Infinity, `seed ${seed}`).toBeLessThanOrEqual(least + 1e-9);
      if (status === 'optimal') expect(objective, `seed ${seed}`).toBeCloseTo(least, 9);
    }
  });

  it('keeps a schedule that it starts from, and replays it to the same ends', () => {
    for (const [seed, { problem, least }] of cases.entries()) {
      if (least === Infinity) continue;
      const { tasks } = results[seed];
      expect(solve(problem, { stepLimit: 0, initial: tasks }).objective, `seed ${seed}`).toBeCloseTo(least, 9);
      if (tasks.some(({ start, end }) => start === end)) continue;
      for (const { planned, p90, missedWindowChance = 0 } of forecast(problem, tasks, { runs: 1, keepStarts: true })
        .jobs) {
        expect([p90, missedWindowChance], `seed ${seed}`).toEqual([planned, 0]);
      }
    }
  });
});
