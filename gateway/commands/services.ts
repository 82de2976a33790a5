import type { Config } from '../../config/schema.js';
import { type Clock, systemClock } from '../base/clock.js';
import { createLog, type Log } from '../base/log.js';
import { Batches } from '../cell/batches.js';
import { Board } from '../cell/board.js';
import { Cell } from '../cell/cell.js';
import { Planner } from '../planner/planner.js';
import { Store } from '../store/store.js';
import { finishUpgrade } from '../store/upgrade.js';
import type { Services } from './command.js';
import { runStaged } from './sheets/importers.js';
import { Turns } from './turns.js';

export interface Surroundings {
  clock?: Clock;
  log?: Log;
}

/** All that commands need, with nothing listening yet. Closing the store lets go of the data folder. */
export function openServices(
  config: Config,
  { clock = systemClock, log = createLog(config.log) }: Surroundings = {},
): Services {
  const store = Store.open(config.gateway.dataDir);
  store.facts.gatewayId = config.gateway.id;
  try {
    if (store.meta.number('upgradeDue')) finishUpgrade(store, clock.nowMs());
    const basics = { config, clock, log, store, board: new Board() };
    const cell = new Cell(basics);
    const planner = new Planner(basics, () => cell.stations);
    const batches = new Batches(basics, cell, (command, act) => runStaged(services, command, act));
    const services: Services = { ...basics, planner, cell, batches, turns: new Turns(store.writer, batches) };
    return services;
  } catch (error) {
    store.close();
    throw error;
  }
}
