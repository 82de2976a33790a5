// Bundles the gateway's pages and the hub's into dist. It runs after tsc, because each command's route and role, and
// the lists of names that forms offer, are taken from the built gateway.
import { rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { AUDIT_ACTIONS } from '../../dist/domain/audit/entry.js';
import { SCRAP_REASONS } from '../../dist/domain/tracking/serial.js';
import { commands } from '../../dist/gateway/commands/table.js';
import { COLUMNS, IMPORT_KINDS, requiredColumns } from '../../dist/gateway/formats/sheets/columns.js';

const rows = Object.fromEntries([...commands].map(([name, { route, role }]) => [name, { route, role }]));
const IMPORT_COLUMNS = Object.fromEntries(
  IMPORT_KINDS.map((kind) => [kind, { required: requiredColumns(kind), all: Object.keys(COLUMNS[kind]) }]),
);

for (const [program, folder] of Object.entries({ gateway: 'pages', hub: 'hub/pages' })) {
  const outdir = `../../dist/gateway/${folder}`;
  rmSync(new URL(`${outdir}/chunks`, import.meta.url), { recursive: true, force: true });
  await build({
    absWorkingDir: fileURLToPath(new URL('.', import.meta.url)),
    entryPoints: { app: `../${folder}/main.tsx`, index: 'index.html', icon: 'icon.svg' },
    outdir,
    loader: { '.html': 'copy', '.svg': 'copy' },
    tsconfig: 'tsconfig.json',
    define: {
      PROGRAM: JSON.stringify(program),
      GATEWAY: JSON.stringify({ rows, IMPORT_COLUMNS, AUDIT_ACTIONS, SCRAP_REASONS }),
    },
    bundle: true,
    format: 'esm',
    splitting: true,
    chunkNames: 'chunks/[name]-[hash]',
    minify: true,
    target: ['chrome110', 'firefox121', 'safari16'],
    logLevel: 'warning',
  });
}
