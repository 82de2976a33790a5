// The built gateway on a real SQLite file, without its listeners, and the state that its log replays to.
import assert from 'node:assert/strict';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseConfig } from '../../dist/config/load.js';
import { fold } from '../../dist/domain/audit/fold.js';
import { dispatch } from '../../dist/gateway/commands/dispatch.js';
import { jsonText } from '../../dist/gateway/commands/json.js';
import { openServices } from '../../dist/gateway/commands/services.js';
import { verifyFolder } from '../../dist/gateway/store/verify.js';

const plain = (value) => JSON.parse(JSON.stringify(value));

export class ModelGateway {
  nowMs = Date.parse('2026-03-02T08:00:00.000Z');
  // In memory where there is such a disk: syncs are the fault campaign's matter, and would take most of the time here.
  #dataDir = mkdtempSync(join(existsSync('/dev/shm') ? '/dev/shm' : tmpdir(), 'floorgate-model-'));
  inDoubt = false;
  #replayed = new Map();
  #replayedSeq = 0;
  #compared = new Map();
  #stations = [];

  constructor() {
    this.#open();
  }

  get headSeq() {
    return this.services.store.audit.head.seq;
  }

  /** Resolves with the answer, or with `{ error }`. */
  async call(name, input) {
    try {
      return JSON.parse(
        await jsonText(await dispatch(this.services, { name, input: plain(input), caller: { via: 'code' } })),
      );
    } catch (error) {
      if (!(error.statusCode < 500)) throw error;
      return { error: error.code, message: error.message };
    }
  }

  async setStations(stations) {
    this.#stations = structuredClone(stations);
    await this.services.cell.reconfigure(parseConfig({ stations }).stations);
  }

  restart() {
    this.services.store.close();
    this.#open();
    this.doubtClock(this.inDoubt);
  }

  doubtClock(inDoubt) {
    this.inDoubt = inDoubt;
    this.services.store.audit.clockTrusted = !inDoubt;
  }

  /** The records made since the last comparison, or all of them, are what the log says. */
  compareWithReplay(all) {
    const { audit, tables } = this.services.store;
    const state = {
      read: (kind, id) => this.#replayed.get(`${kind} ${id}`),
      write: (kind, id, record) => this.#replayed[record ? 'set' : 'delete'](`${kind} ${id}`, record),
    };
    for (const { json } of audit.after(this.#replayedSeq, -1)) fold(state, JSON.parse(json));
    this.#replayedSeq = audit.head.seq;
    const stored = new Set();
    for (const [kind, table] of tables) {
      if (kind === 'repeats') continue;
      let place = all ? 0 : (this.#compared.get(kind) ?? 0);
      for (let rows = table.rows(place, 250); rows.length > 0; rows = table.rows(place, 250)) {
        for (const { n, id, record } of rows) {
          const { lastSeq, ...fields } = record;
          assert.deepEqual(plain(state.read(kind, id) ?? null), plain(fields), `${kind} ${id} replays differently`);
          stored.add(`${kind} ${id}`);
          place = n;
        }
      }
      this.#compared.set(kind, place);
    }
    if (!all) return;
    assert.deepEqual(
      [...this.#replayed.keys()].filter((key) => !stored.has(key) && !key.startsWith('repeats ')),
      [],
    );
  }

  verify() {
    const { problem, stateUnchecked } = verifyFolder(this.#dataDir);
    assert.equal(problem?.message ?? stateUnchecked, undefined);
  }

  close() {
    this.services.store.close();
    rmSync(this.#dataDir, { recursive: true });
  }

  #open() {
    const config = parseConfig({
      gateway: { dataDir: this.#dataDir },
      log: { level: 'error' },
      stations: this.#stations,
    });
    this.services = openServices(config, { clock: { nowMs: () => this.nowMs, monotonicMs: () => this.nowMs } });
  }
}
