import { z } from 'zod';

export const operationHealthSchema = z.object({
  disk: z.object({
    freeBytes: z.int(),
    databaseBytes: z.int(),
    low: z.boolean().describe('Less than 200 MB is free'),
  }),
  clock: z.object({ trusted: z.boolean(), jumps: z.int().describe('Since the gateway started') }),
  backup: z
    .object({
      lastAt: z.string().optional(),
      nextAt: z.string(),
      error: z.string().optional().describe('Why the last attempt failed, or which stored file it lacks'),
    })
    .optional(),
  prune: z
    .object({
      prunedSeq: z.int().describe('Entries up to this one are now only upstream'),
      heldBy: z.string().optional().describe('The serial in progress whose history keeps older entries here'),
      error: z.string().optional(),
    })
    .optional(),
  configError: z.string().optional().describe('Why the last reload was refused'),
});
export type OperationHealth = z.output<typeof operationHealthSchema>;

/** One of the things that look after a running gateway. */
export interface Chore<Key extends keyof OperationHealth> {
  health(): OperationHealth[Key];
  stop(): unknown;
}

export const backupSchema = z.object({ name: z.string(), at: z.string(), bytes: z.int() });
export type Backup = z.output<typeof backupSchema>;

export interface Backups {
  /** Newest first. */
  list(): Backup[];
  /** Undefined for any name that `list` does not give. */
  fileOf(name: string): string | undefined;
  isRunning(): boolean;
  /** Joins the one that is being taken, if there is one. */
  take(): Promise<Backup>;
}

export interface Operation {
  backups: Backups;
  health(): OperationHealth;
  /** Why the last reload was refused. */
  configError?: string;
  stop(): Promise<void>;
}
