// Writes format-N.sql, a gateway's database with every kind of record, and format-N.answers, what it said of them.
// After `npm run build`: node test/formats/make-dump.js. Run it once for each new format; a released dump never changes.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { parseConfig } from '../../dist/config/load.js';
import { AUDIT_ACTIONS } from '../../dist/domain/audit/entry.js';
import { runGateway } from '../../dist/gateway/gateway.js';
import { backUp } from '../../dist/gateway/operation/copy.js';
import { prune } from '../../dist/gateway/operation/prune.js';
import { recover } from '../../dist/gateway/operation/recovery/recover.js';
import { restore } from '../../dist/gateway/operation/restore.js';
import { BLOCK_SIZE } from '../../dist/gateway/store/audit-blocks.js';
import { MIGRATIONS } from '../../dist/gateway/store/migrations.js';
import { restClient } from '../support/clients.js';
import { scratchFolder } from '../support/processes.js';
import { dump } from './sql-dump.js';
import { doEveryKindOfWork, STATIONS } from './work.js';

/** They need a broker that forgets, or a browser, and change no record. */
const WITHOUT_STATE = ['uplink_session_lost', 'user_locked'];

const { path: dataDir, remove } = scratchFolder();
const config = parseConfig({
  gateway: { dataDir },
  http: { port: 0 },
  broker: { port: 0 },
  log: { level: 'silent' },
  stations: STATIONS,
});
let jumpedMs = -86_400_000;
const clock = { nowMs: () => Date.now() + jumpedMs, monotonicMs: () => performance.now() };
const first = await runGateway(config, { clock });
const headSeq = () => first.services.store.audit.head.seq;

// Entries to prune, so that the dump is short and still crosses the end of a block.
const pruned = BLOCK_SIZE - 20;
while (headSeq() < pruned) await restClient(first.httpUrl).scan('saw', `old-${headSeq()}`);
jumpedMs = 0;
while (headSeq() === pruned) await setTimeout(50);
await first.close();
await recover({ dataDir, nowMs: Date.now(), skipSerials: 0 });

const { httpUrl, services, close } = await runGateway(config, { clock, written: { stations: STATIONS } });
const { audit, meta, writer } = services.store;
const rest = restClient(httpUrl);
const routes = await doEveryKindOfWork(rest);
await writer.submit(() => meta.set('uplinkCursor', pruned));
await prune(services, { keepDays: 0, keepInProgress: true }, new AbortController().signal);

const actions = new Set(audit.after(0, 10_000).map(({ json }) => JSON.parse(json).action));
const absent = AUDIT_ACTIONS.filter((action) => !actions.has(action) && !WITHOUT_STATE.includes(action));
if (absent.length > 0) throw new Error(`Add work that leaves these entries: ${absent.join(', ')}`);
const answers = [];
for (const route of routes) answers.push(JSON.stringify([route, await rest.get(route)]));
// As a crash leaves it: with an import that is decided and not yet carried out, and rows that only the log has.
audit.onGrowth(() => services.batches.isPending && writer.condemn(new Error('Stopped')));
const rows = Array.from({ length: 201 }, (_, n) => ({ bom: 'Cut short', partType: `P${n}`, quantity: 1 }));
await rest.send('POST', '/api/import/boms/rows', { rows });
await close();

await backUp(dataDir, join(dataDir, 'copy.db'), 0);
await restore(join(dataDir, 'copy.db'), dataDir);
const name = `format-${MIGRATIONS.length}`;
writeFileSync(new URL(`${name}.sql`, import.meta.url), dump(join(dataDir, 'floorgate.db')));
writeFileSync(new URL(`${name}.answers`, import.meta.url), `${answers.join('\n')}\n`);
remove();
console.log(`Wrote ${name}.sql and ${name}.answers`);
