import type { Config } from '../../config/schema.js';
import type { Clock } from '../base/clock.js';
import type { Log } from '../base/log.js';
import type { Store } from '../store/store.js';
import type { Board } from './board.js';

/** What exists before anything runs. A function picks from it what it uses. */
export interface Basics {
  config: Config;
  clock: Clock;
  log: Log;
  store: Store;
  board: Board;
}
