// What `floorgate token` and the commands that call a gateway need of a configuration. They may be run by someone who
// has none of its secrets.
import { dirname, resolve } from 'node:path';
import { z } from 'zod';
import { accessSchema } from '../../../config/access.js';
import { hubConfigSchema, hubTokensFile, loadHubConfig } from '../../../config/hub.js';
import { loadFile } from '../../../config/load.js';
import { configSchema } from '../../../config/schema.js';
import type { ListenerConfig } from '../../../config/shared.js';
import { idSchema } from '../../../config/station.js';
import { gatewayTokensFile } from './token-file.js';

const siteSchema = z.object({
  gateway: configSchema.shape.gateway,
  http: configSchema.shape.http,
  access: accessSchema,
  stations: z.array(z.object({ id: idSchema })).default([]),
  // Only a hub has these.
  database: z.string().optional(),
  broker: z.object({ url: z.string().optional() }).optional(),
});

export interface Site {
  isHub: boolean;
  tokensFile: string;
  stationIds: string[];
  /** A gateway's. */
  dataDir?: string;
}

const read = async (file?: string): Promise<z.output<typeof siteSchema>> =>
  file === undefined ? siteSchema.parse({}) : loadFile(siteSchema, file, { secrets: false });

const hubKeys = z.object({
  database: z.unknown().optional(),
  broker: z.unknown().optional(),
  stations: z.unknown().optional(),
});

/** By the keys that only a hub has, whatever else is wrong with the file. */
export async function isHubFile(file: string): Promise<boolean> {
  const keys = await loadFile(hubKeys, file, { secrets: false }).catch(() => undefined);
  return keys?.stations === undefined && (keys?.database ?? Object(keys?.broker).url) !== undefined;
}

export const httpListenerOf = async (file?: string): Promise<ListenerConfig> => (await read(file)).http;

export async function loadSite({ config: file, hub }: { config?: string; hub?: boolean }): Promise<Site> {
  const { gateway, access, stations, database, broker } = await read(file);
  const folder = dirname(file ?? '.');
  if (!hub && database === undefined && broker?.url === undefined) {
    const dataDir = resolve(folder, gateway.dataDir);
    const tokensFile = gatewayTokensFile({ access, gateway: { dataDir } });
    return { isHub: false, tokensFile, dataDir, stationIds: stations.map(({ id }) => id) };
  }
  // Where the database is itself a secret, only that tells which kind it is.
  const known = database === '' && !access.tokensFile ? await loadHubConfig(file) : undefined;
  const place = known?.database ?? database ?? hubConfigSchema.parse({}).database;
  return { isHub: true, tokensFile: hubTokensFile({ access, database: place }, folder), stationIds: [] };
}
