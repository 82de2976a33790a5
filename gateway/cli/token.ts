// `floorgate token`.
import { nearest } from '../../domain/nearest.js';
import { UsageError } from '../base/exit.js';
import { ROLES, type Role } from '../base/roles.js';
import { createToken, listTokens, revokeToken, type TokenView } from '../interfaces/access/manage.js';
import { loadSite } from '../interfaces/access/site.js';

interface Options {
  config?: string;
  hub?: boolean;
  json?: boolean;
}

function roleNamed(text: string): Role {
  const role = ROLES.find((known) => known === text);
  if (!role) throw new UsageError(`--role must be one of: ${ROLES.join(', ')}`);
  return role;
}

/** A device that is named after a station needs no --station. */
function stationsOf(name: string, role: Role, given: string[] | undefined, known: string[]): string[] | undefined {
  if (role !== 'device') {
    if (given) throw new UsageError('--station goes with --role device; the other roles hold at every station');
    return undefined;
  }
  if (!given && !known.includes(name)) throw new UsageError('A device needs --station, the id of its station');
  const stations = [...new Set(given?.flatMap((list) => list.split(',')) ?? [name])];
  const unknown = stations.find((id) => !known.includes(id));
  if (unknown === undefined) return stations;
  const meant = nearest(unknown.slice(0, 100), known);
  const hint = meant ? `Did you mean ${meant}?` : 'Add it first, and give --config';
  throw new UsageError(`There is no station "${unknown}". ${hint}`);
}

const describeRole = ({ role, stations }: TokenView): string => (stations ? `${role} (${stations.join(', ')})` : role);

export async function create(name: string, options: Options & { role: string; station?: string[] }): Promise<void> {
  const role = roleNamed(options.role);
  const { tokensFile, stationIds, isHub, dataDir } = await loadSite(options);
  if (isHub && role === 'device') throw new UsageError('A hub has no stations. Its API takes the role viewer');
  const kept = role === 'device' && dataDir ? (await import('./kept-stations.js')).keptStations(dataDir) : [];
  const stations = stationsOf(name, role, options.station, [...stationIds, ...kept.map(({ id }) => id)]);
  const made = await createToken(tokensFile, { name, role, stations });
  console.log(options.json ? JSON.stringify(made) : made.token);
  if (options.json) return;
  console.error(`Made ${name}, ${describeRole(made)}. Keep the token now: ${tokensFile} holds only its hash.`);
}

export async function list({ json, ...site }: Options): Promise<void> {
  const { tokensFile } = await loadSite(site);
  const tokens = listTokens(tokensFile);
  if (json) return console.log(JSON.stringify(tokens));
  if (tokens.length === 0) return console.error(`There are no tokens in ${tokensFile}`);
  const rows = [
    ['NAME', 'ROLE', 'CREATED', 'REVOKED'],
    ...tokens.map((token) => [token.name, describeRole(token), token.createdAt, token.revokedAt ?? '']),
  ];
  const widthOf = (column: number): number => Math.max(...rows.map((row) => row[column]?.length ?? 0));
  const widths = [0, 1, 2].map(widthOf);
  const lines = rows.map((row) => row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join('  '));
  console.log(lines.map((line) => line.trimEnd()).join('\n'));
}

export async function revoke(name: string, { json, ...site }: Options): Promise<void> {
  const revoked = await revokeToken((await loadSite(site)).tokensFile, name);
  console.log(json ? JSON.stringify(revoked) : `Revoked ${revoked.name}`);
}
