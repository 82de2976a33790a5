// What the collecting hub offers to the code that runs the plant, and what it asks of it.
import type { HubConfig } from '../../config/hub.js';
import type { Link } from '../../domain/audit/check.js';
import type { Log } from '../base/log.js';
import type { App, Need } from '../interfaces/access/http-guard.js';
import type { Answer } from './calls.js';
import type { Sql } from './database.js';
import type { Presence } from './messages.js';

/** Entries of one gateway that the hub did not have, oldest first. */
export interface Run {
  gatewayId: string;
  epoch: string;
  entries: Link[];
}

export interface HubServices {
  config: HubConfig;
  log: Log;
  /** Sees only what is committed. */
  read: Sql;
  /** As `read`, for queries that may take long. They wait only for one another. */
  search: Sql;
  /** All or nothing, and durable once it resolves. On SQLite the intake waits for it, so keep it short. */
  transaction<T>(work: (sql: Sql) => Promise<T>): Promise<T>;
  /** Whether this hub has the gateway's lease, and so is the one to speak to it. */
  holds(gatewayId: string): boolean;
  /** Known for every gateway, whoever holds it. */
  statusOf(gatewayId: string): Presence | undefined;
  /** Runs a command of the gateway's table. It never rejects. */
  request(gatewayId: string, command: string, input: object): Promise<Answer>;
}

export interface Extension {
  /**
   * Inside the transaction that stores the entries, which serves many gateways and may be rolled back and run again.
   * So it writes only through `sql`. What it resolves with is called after the commit.
   */
  onEntries?(sql: Sql, runs: Run[]): Promise<(() => void) | undefined>;
  /** A status was heard, of any gateway. */
  onStatus?(gatewayId: string, status: Presence | undefined, before: Presence | undefined): void;
  /** By method and path as registered. Without one, GET needs a viewer and the others a supervisor. */
  needs?: Record<string, Need>;
  addRoutes?(app: App): void;
  close?(): Promise<void>;
}
