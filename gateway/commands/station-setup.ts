// Stations that are made through the API. Those of the configuration file stay the file's.
import { z } from 'zod';
import { clashesAmong } from '../../config/device-clashes.js';
import { ConfigError } from '../../config/error.js';
import { parseStation } from '../../config/load.js';
import { MAX_STATIONS } from '../../config/schema.js';
import { type StationConfig, stationSchema } from '../../config/station.js';
import { object } from '../../domain/fields.js';
import { alreadyExists, badRequest, notAllowed, Refusal } from '../../domain/refusal.js';
import { refuse } from '../base/refused.js';
import type { KeptStation, StationSettings } from '../store/kept-stations.js';
import { type Context, command, query } from './command.js';
import { byAnyone, id, success } from './inputs.js';

/** Each change is one audit entry, which holds the settings twice. */
const MAX_SETTINGS_LENGTH = 50_000;

/** The configuration's loader checks the keys, so that the same settings get the same words either way. */
const stationInput = z
  .looseObject({ id: z.unknown().optional(), ...byAnyone }, { error: 'must be an object' })
  .describe(`A station as the configuration takes it: ${Object.keys(stationSchema.shape).join(', ')}`);

const keptSchema = z.object({
  id: z.string(),
  settings: z.record(z.string(), z.unknown()).describe('As they were sent, without the password'),
  hasPassword: z.literal(true).optional(),
  setAside: z.string().optional().describe('Why it is not at work'),
});

const shown = ({ settings, ...station }: KeptStation, { cell }: Context): z.output<typeof keptSchema> => ({
  ...station,
  settings: JSON.parse(settings),
  setAside: cell.setAside.get(station.id),
});

export function checkedStation(settings: object): StationConfig {
  try {
    return parseStation(settings);
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    return refuse(badRequest(error.message.replaceAll('\n', '; ')));
  }
}

const isTheFiles = ({ cell }: Context, id: string): boolean => cell.find(id)?.source === 'file';
const theFiles = (id: string): Refusal =>
  notAllowed(`Station ${id} is in the configuration file. Change it there, and reload the gateway`);

function keptOr404(context: Context, id: string): KeptStation {
  const unknown = new Refusal('UNKNOWN_STATION', `Station not found: ${id}`, 404);
  return context.store.keptStations.find(id) ?? refuse(isTheFiles(context, id) ? theFiles(id) : unknown);
}

/** The old password is sent only where it was sent before: else a change of address would give it away. */
function withOldPassword(settings: StationSettings, old: KeptStation, { store }: Context): StationSettings {
  const { opcua } = settings;
  if (!old.hasPassword || !opcua?.username || opcua.password !== undefined) return settings;
  const before = (JSON.parse(old.settings) as StationSettings).opcua;
  const isSame = ['url', 'username', 'security', 'trustedCertFile'].every((key) => opcua[key] === before?.[key]);
  const password = isSame ? store.keptStations.passwordOf(old) : undefined;
  if (password === undefined) refuse(badRequest('opcua.password: must be given again. An empty one means none'));
  return { ...settings, opcua: { ...opcua, password } };
}

function keep(context: Context, settings: StationSettings, old?: KeptStation): z.output<typeof keptSchema> {
  const { store, cell, planner } = context;
  if (JSON.stringify(settings).length > MAX_SETTINGS_LENGTH) {
    refuse(new Refusal('TOO_LARGE', `A station's settings are at most ${MAX_SETTINGS_LENGTH} characters of JSON`));
  }
  const config = checkedStation(settings);
  const { id } = config;
  if (!old && (cell.find(id) || store.keptStations.find(id))) refuse(alreadyExists('Station', id));
  const others = cell.stations.flatMap((station) => (station.id === id ? [] : station.config));
  if (others.length >= MAX_STATIONS) refuse(notAllowed(`A gateway has at most ${MAX_STATIONS} stations`));
  const clash = clashesAmong([...others, config]).find((one) => one.id === id);
  if (clash) refuse(new Refusal('IN_USE', clash.problem));

  const metadata = {
    settings: store.keptStations.keep(id, { ...settings, id }),
    passwordSet: config.opcua?.password ? true : undefined,
  };
  store.audit.append({ action: old ? 'station_updated' : 'station_created', stationId: id, metadata }, context);
  cell.change(id, config);
  store.writer.afterCommit(() => void planner.stationsChanged());
  return shown(store.keptStations.get(id), context);
}

/** Without what only the way in has added. */
const settingsIn = ({ userId, stationId, inPieces, ...settings }: z.output<typeof stationInput>): StationSettings =>
  settings;

export const stationSetupCommands = {
  'station.create': command({
    route: 'POST /api/stations',
    summary: 'Add a station, given as the configuration takes it. It is kept, and at work at once',
    role: 'supervisor',
    creates: true,
    idAlias: 'stationId',
    input: stationInput,
    output: keptSchema,
    run: (input, context) => keep(context, settingsIn(input)),
  }),

  'station.update': command({
    route: 'PUT /api/stations/:id',
    summary: 'Replace all the settings of a station that was added through the API',
    role: 'supervisor',
    idAlias: 'stationId',
    input: stationInput.extend({ id }),
    output: keptSchema,
    run(input, context) {
      if (isTheFiles(context, input.id)) refuse(theFiles(input.id));
      const old = keptOr404(context, input.id);
      return keep(context, withOldPassword(settingsIn(input), old, context), old);
    },
  }),

  'station.delete': command({
    route: 'DELETE /api/stations/:id',
    summary: 'Remove a station that was added through the API. Its entries stay',
    role: 'supervisor',
    idAlias: 'stationId',
    input: object({ id, ...byAnyone }),
    output: success,
    run({ id }, context) {
      const { store, cell, planner } = context;
      keptOr404(context, id);
      const [inWork] = isTheFiles(context, id) ? [] : (cell.find(id)?.activity.serials ?? []);
      if (inWork) refuse(new Refusal('IN_USE', `${inWork} is in work at ${id}. Finish that first`));
      store.audit.append({ action: 'station_deleted', stationId: id }, context);
      store.keptStations.delete(id);
      cell.change(id, undefined);
      store.writer.afterCommit(() => void planner.stationsChanged());
      return { success: true as const };
    },
  }),

  'station.settings': query({
    route: 'GET /api/station-settings',
    summary: 'The settings of the stations that were added through the API',
    role: 'supervisor',
    input: object({}),
    output: z.array(keptSchema),
    run: (_, context) => context.store.keptStations.all().map((station) => shown(station, context)),
  }),
};
