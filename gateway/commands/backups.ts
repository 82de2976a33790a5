import { z } from 'zod';
import { object } from '../../domain/fields.js';
import { Refusal } from '../../domain/refusal.js';
import { refuse } from '../base/refused.js';
import { type Backups, backupSchema } from '../operation/health.js';
import { query, type Services } from './command.js';

export const backupsOf = ({ operation }: Pick<Services, 'operation'>): Backups =>
  operation?.backups ?? refuse(new Refusal('BUSY', 'The gateway is still starting. Try again', 503));

export const backupQueries = {
  'backup.list': query({
    route: 'GET /api/backups',
    summary: 'The backups that the gateway keeps, newest first',
    input: object({}),
    output: z.object({ keep: z.int(), running: z.boolean(), backups: z.array(backupSchema) }),
    run(_, context) {
      const backups = backupsOf(context);
      try {
        return { keep: context.config.backup.keep, running: backups.isRunning(), backups: backups.list() };
      } catch (error) {
        return refuse(new Refusal('BACKUP_FAILED', `The backups cannot be listed: ${(error as Error).message}`, 503));
      }
    },
  }),

  // A query, since it changes no record and must not hold a transaction open.
  'backup.create': query({
    route: 'POST /api/backups',
    summary: 'Take a backup now. Answers once it is written and checked',
    role: 'supervisor',
    slow: true,
    input: object({}),
    output: backupSchema,
    async run(_, context) {
      const backups = backupsOf(context);
      if (backups.isRunning()) refuse(new Refusal('BUSY', 'A backup is being taken. Try again when it is done', 409));
      return backups
        .take()
        .catch(({ message }: Error) => refuse(new Refusal('BACKUP_FAILED', `The backup failed: ${message}`, 503)));
    },
  }),
};
