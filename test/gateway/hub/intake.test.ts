import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { describe, expect, it, onTestFinished } from 'vitest';
import { Hearing } from '../../../gateway/hub/hearing.js';
import { sendMore } from '../../support/played-gateway.js';
import { scratch } from '../../support/rig.js';
import { lacksTools } from '../../support/tools.js';
import { central } from '../interfaces/uplink/rig.js';
import { playedFleet, testHub, untilGateway } from './rig.js';

function edit(file, script) {
  const db = new Sqlite(file);
  db.exec(script);
  db.close();
}

describe.skipIf(lacksTools('mosquitto'))('the intake on SQLite', () => {
  it('stores, confirms and answers while a search runs', async () => {
    const [broker, file] = [await central(), join(scratch(), 'hub.db')];
    const hub = await testHub(broker.url, file);
    const fleet = await playedFleet(broker, 3, 2);
    await sendMore(fleet, 1);
    // Stands for years of entries: whoever looks for a part first counts for a second or so.
    edit(
      file,
      `ALTER TABLE hub_sightings RENAME TO sightings;
      CREATE VIEW hub_sightings AS SELECT (WITH RECURSIVE c(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c WHERE n < 3e6)
        SELECT CAST(max(n) AS TEXT) FROM c) AS serial_id, 'g1' AS gateway_id, 1 AS seq, 'first' AS epoch`,
    );
    let found: unknown;
    const search = hub.get('/api/audit?serialId=3000000').then((entries) => {
      found = entries;
    });
    await hub.get('/api/health');
    await sendMore(fleet, 1);
    await untilGateway(hub, { storedSeq: 2 }, 'g1');
    expect(found).toBeUndefined();
    await search;
    expect(found).toMatchObject([{ gatewayId: 'g1', seq: 1 }]);
  });

  it("goes on for the others while one gateway's entries cannot be stored", async () => {
    const [broker, file] = [await central(), join(scratch(), 'hub.db')];
    const hub = await testHub(broker.url, file);
    edit(
      file,
      `CREATE TRIGGER fault BEFORE INSERT ON hub_entries WHEN new.gateway_id = 'g1' BEGIN SELECT RAISE(ABORT, 'no'); END`,
    );
    const [faulty, ...others] = await playedFleet(broker, 8, 3);
    const late = sendMore([faulty], 3);
    await sendMore(others, 3);
    expect(faulty.confirmedSeq).toBe(0);
    edit(file, 'DROP TRIGGER fault');
    await late;
    expect(await hub.get('/api/health')).toMatchObject({ storedEntries: 24 });
  });
});

describe("a hub's subscriptions", () => {
  const EVERYONE = ['floorgate/+/audit'];
  const leases = (hubCount, own) => ({ hubCount, wants: (id) => own.includes(id) });

  /** Every set of filters that the broker has had. */
  function crowded(limit = 10) {
    const history = [EVERYONE];
    const connection = {
      async subscribe(filters) {
        const all = [...new Set([...history.at(-1), ...Object.keys(filters)])];
        history.push(all.slice(0, limit));
        return all.slice(limit);
      },
      unsubscribe: async (filters) => history.push(history.at(-1).filter((filter) => !filters.includes(filter))),
    };
    const hearing = new Hearing('floorgate', connection);
    const adjust = async (now, foreignEntries = 1000) => {
      for (let heard = 0; heard < foreignEntries; heard++) hearing.heardForeign();
      await hearing.adjust(now, ['a', 'b', 'c', 'd']);
      return history.at(-1);
    };
    onTestFinished(() => {
      for (const filters of history) expect(filters.join()).toMatch(/\/[+a]\//);
    });
    return adjust;
  }

  it('name its own gateways once the others are loud, and take in everyone when a hub goes', async () => {
    const adjust = crowded();
    expect(await adjust(leases(2, 'a'), 10)).toEqual(EVERYONE);
    expect(await adjust(leases(2, 'a'))).toEqual(['floorgate/a/audit']);
    expect(await adjust(leases(2, 'ac'), 0)).toEqual(['floorgate/a/audit', 'floorgate/c/audit']);
    expect(await adjust(leases(1, 'abcd'), 0)).toEqual(EVERYONE);
  });

  it('stay wide at a broker that allows only a few', async () => {
    const adjust = crowded(2);
    expect(await adjust(leases(2, 'abc'))).toEqual(EVERYONE);
    expect(await adjust(leases(2, 'a'))).toEqual(EVERYONE);
  });
});
