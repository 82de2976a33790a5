import { z } from 'zod';
import { endOf, moment, object, optionalText } from '../../domain/fields.js';
import { Refusal } from '../../domain/refusal.js';
import { calibrationSchema } from '../../domain/tracking/catalogue.js';
import { unusable } from '../../domain/tracking/certificates.js';
import { accepted, refuse } from '../base/refused.js';
import { type Context, command, query } from './command.js';
import { byAnyone, id } from './inputs.js';

const WARN_AHEAD_MS = 7 * 86_400_000;

/** For health: the calibrations that have run out, or will within a week. */
export const calibrationWarnings = ({ cell, store, clock }: Pick<Context, 'cell' | 'store' | 'clock'>): string[] =>
  cell.stations.flatMap(({ id }) => {
    const validUntil = store.calibrations.find(id)?.validUntil;
    const leftMs = validUntil === undefined ? WARN_AHEAD_MS + 1 : endOf(validUntil) - clock.nowMs();
    return leftMs > WARN_AHEAD_MS ? [] : `The calibration of ${id} ${leftMs < 0 ? 'ran' : 'runs'} out on ${validUntil}`;
  });

export const calibrationCommands = {
  'station.calibrate': command({
    route: 'PUT /api/stations/:id/calibration',
    summary: 'Say until when a station is calibrated. Past that time it passes nothing',
    role: 'supervisor',
    idAlias: 'stationId',
    input: object({ id, validUntil: moment(), certId: optionalText(), ...byAnyone }),
    output: calibrationSchema,
    run({ id, validUntil, certId }, context) {
      const { store, cell, now, userId } = context;
      if (!cell.find(id)) refuse(new Refusal('UNKNOWN_STATION', `Station not found: ${id}`, 404));
      if (certId !== undefined) accepted(unusable(store.certs.get(certId), store.facts, now));
      store.audit.append({ action: 'station_calibrated', stationId: id, certId, metadata: { validUntil } }, context);
      return store.calibrations.put({ id, validUntil, certId, calibratedBy: userId, calibratedAt: now });
    },
  }),

  'station.calibrations': query({
    route: 'GET /api/calibrations',
    summary: 'The calibration of each station that has one',
    input: object({}),
    output: z.array(calibrationSchema),
    run: (_, { store }) => store.calibrations.oldestFirst(),
  }),
};
