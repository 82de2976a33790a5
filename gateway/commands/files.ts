// Stored files. Their bytes come and go by HTTP alone, so an upload is no row of the table.
import { z } from 'zod';
import { object } from '../../domain/fields.js';
import { badRequest, Refusal } from '../../domain/refusal.js';
import { type StoredFile, storedFileSchema, suitsInstructions } from '../../domain/tracking/files.js';
import type { StepPlan } from '../../domain/tracking/path.js';
import { timestamp } from '../base/clock.js';
import { refuse } from '../base/refused.js';
import { LOW_DISK_BYTES } from '../operation/disk-watch.js';
import { describeFlaw, flawOf, writeFileBytes } from '../store/file-folder.js';
import { freeBytes } from '../store/folder.js';
import type { Store } from '../store/store.js';
import { query, type Services } from './command.js';
import { id } from './inputs.js';

interface Upload {
  name: string;
  userId: string;
  credential?: string;
}

const notStored = (why: string): never => refuse(new Refusal('STORAGE_FAILED', `Nothing was stored: ${why}`, 503));

/** The bytes are synced before the entry that names them. The same bytes again give the same record, and no entry. */
export async function storeFile(
  { config, clock, store }: Pick<Services, 'config' | 'clock' | 'store'>,
  pieces: AsyncIterable<Buffer>,
  { name, ...author }: Upload,
): Promise<StoredFile> {
  const { dataDir } = config.gateway;
  if (store.writer.failure) notStored(store.writer.failure.message);
  if (freeBytes(dataDir) < LOW_DISK_BYTES) notStored('less than 200 MB is free, and that is kept for events');
  const written = await writeFileBytes(dataDir, pieces).catch((error: NodeJS.ErrnoException) => {
    if (error.syscall) notStored(`the file could not be written (${error.code})`);
    throw error;
  });
  return store.writer.submit(() => {
    const known = store.files.find(written.id);
    if (known) return known;
    const now = timestamp(clock);
    const metadata = { sha256: written.id, name, bytes: written.bytes };
    store.audit.append({ action: 'file_stored', metadata }, { ...author, now });
    return store.files.put({ ...written, name, createdBy: author.userId, createdAt: now });
  });
}

export const uploaded = ({ files }: Store, fileId: string): StoredFile =>
  files.find(fileId) ?? refuse(badRequest(`file ${fileId} is not stored here. Upload it first, to POST /api/files`));

const filesOf = ({ instructions }: StepPlan): string[] =>
  typeof instructions === 'object' ? (instructions.files ?? []) : [];

/** Files that `before` named are not asked after: a route may have come from another gateway without them. */
export function refuseUnusableFiles(store: Store, steps: readonly StepPlan[], before: readonly StepPlan[] = []): void {
  const kept = new Set(before.flatMap(filesOf));
  for (const step of steps) {
    for (const file of filesOf(step).flatMap((fileId) => (kept.has(fileId) ? [] : uploaded(store, fileId)))) {
      if (!suitsInstructions(file))
        refuse(badRequest(`Step ${step.name}: ${file.name} is no PNG, JPEG, GIF, WebP or PDF`));
    }
  }
}

export const fileQueries = {
  'file.get': query({
    route: 'GET /api/files/:id/info',
    summary: "A stored file's name, type and size",
    input: object({ id }),
    output: storedFileSchema,
    run: ({ id }, { store }) => store.files.get(id),
  }),

  'file.verify': query({
    route: 'GET /api/files/verify',
    summary: 'Check every stored file against its SHA-256',
    slow: true,
    input: object({}),
    output: z.object({
      ok: z.boolean(),
      files: z.int(),
      problems: z.array(z.object({ id: z.string(), message: z.string() })),
    }),
    async run(_, { config, store }) {
      let files = 0;
      const problems = [];
      for await (const chunk of store.files.oldestFirst()) {
        for (const file of chunk) {
          const flaw = await flawOf(config.gateway.dataDir, file.id);
          if (flaw) problems.push({ id: file.id, message: describeFlaw(file, flaw) });
          files++;
        }
      }
      return { ok: problems.length === 0, files, problems };
    },
  }),
};
