// The one way in. REST routes, MQTT requests and the API descriptions are all made from this table.
import type { z } from 'zod';
import { advanceBatchCommands } from './advance-batch.js';
import { auditQueries } from './audit.js';
import { backupQueries } from './backups.js';
import { bomCommands } from './boms.js';
import { calibrationCommands } from './calibrations.js';
import { carrierCommands } from './carriers.js';
import { certCommands } from './certs.js';
import type { Command, Query } from './command.js';
import { conformityQueries } from './conformity.js';
import { deviceQueries } from './devices.js';
import { exceptionCommands } from './exceptions.js';
import { fileQueries } from './files.js';
import { floorQueries } from './floor.js';
import { healthQueries } from './health.js';
import { holdCommands } from './holds.js';
import { importCommands } from './imports.js';
import { jobCommands } from './jobs.js';
import { labelQueries } from './labels.js';
import { noteCommands } from './notes.js';
import { oeeQueries } from './oee.js';
import { pathCommands } from './paths.js';
import { planQueries } from './plans.js';
import { plantCommands } from './plant/plant.js';
import { queueQueries } from './queues.js';
import { recallQueries } from './recall.js';
import { recordQueries } from './record.js';
import { machineReports } from './reports/machines.js';
import { qualityReports } from './reports/quality.js';
import { serialBatchCommands } from './serial-batches.js';
import { serialQueries } from './serial-queries.js';
import { serialCommands } from './serials.js';
import { stationSetupCommands } from './station-setup.js';
import { stationWorkQueries } from './station-work.js';
import { stationCommands } from './stations.js';
import { stepCoverageQueries } from './step-coverage.js';
import { stepCommands } from './steps.js';
import { templateCommands } from './templates.js';
import { traceQueries } from './trace.js';
import { userCommands } from './users.js';
import { withdrawalCommands } from './withdrawals.js';

const table = {
  ...healthQueries,
  ...stationCommands,
  ...stationSetupCommands,
  ...deviceQueries,
  ...calibrationCommands,
  ...stationWorkQueries,
  ...oeeQueries,
  ...qualityReports,
  ...machineReports,
  ...backupQueries,
  ...jobCommands,
  ...pathCommands,
  ...stepCommands,
  ...stepCoverageQueries,
  ...serialBatchCommands,
  ...carrierCommands,
  ...advanceBatchCommands,
  ...serialCommands,
  ...serialQueries,
  ...exceptionCommands,
  ...withdrawalCommands,
  ...certCommands,
  ...fileQueries,
  ...holdCommands,
  ...plantCommands,
  ...labelQueries,
  ...floorQueries,
  ...traceQueries,
  ...recallQueries,
  ...recordQueries,
  ...conformityQueries,
  ...auditQueries,
  ...bomCommands,
  ...templateCommands,
  ...userCommands,
  ...noteCommands,
  ...queueQueries,
  ...importCommands,
  ...planQueries,
};

export type CommandName = keyof typeof table;
export type CommandInput<Name extends CommandName> = z.input<(typeof table)[Name]['input']>;
export type CommandOutput<Name extends CommandName> = z.output<(typeof table)[Name]['output']>;

export const commands: ReadonlyMap<string, Command | Query> = new Map<string, Command | Query>(Object.entries(table));
