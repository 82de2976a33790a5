import { z } from 'zod';
import { MAX_TEXT_LENGTH, object, text } from '../../domain/fields.js';
import { badRequest, notFound } from '../../domain/refusal.js';
import { noteSchema } from '../../domain/tracking/catalogue.js';
import { refuse } from '../base/refused.js';
import { chunksOf, mapChunks, page } from '../store/chunks.js';
import { command, query } from './command.js';
import { byAnyone, id, paging, serialIds } from './inputs.js';
import { checkEach } from './many.js';

export const noteCommands = {
  'note.create': command({
    route: 'POST /api/notes',
    summary: 'Write a note about serials at a step',
    role: 'operator',
    creates: true,
    input: object({ text: text(MAX_TEXT_LENGTH), serialIds, jobId: id, pathId: id, stepId: id, ...byAnyone }),
    output: noteSchema,
    run({ text, serialIds, jobId, pathId, stepId }, context) {
      const { store, now } = context;
      if (store.jobs.get(jobId).id !== store.paths.get(pathId).jobId) {
        refuse(badRequest(`Path ${pathId} does not belong to job ${jobId}`));
      }
      const { path, step } = store.paths.step(stepId);
      if (path.id !== pathId) refuse(badRequest(`Step ${stepId} is not on path ${pathId}`));
      checkEach(context, serialIds, (serialId) => {
        const serial = store.serials.read(serialId);
        if (!serial) return notFound('Serial', serialId);
        return serial.jobId === jobId ? undefined : badRequest(`Serial ${serialId} does not belong to job ${jobId}`);
      });
      const noteId = context.newId('note');
      const place = { jobId, pathId, stepId };
      const metadata = { noteId, serialIds, text };
      store.audit.append({ action: 'note_created', ...place, stepName: step.name, metadata }, context);
      const written = { createdBy: context.userId, createdAt: now, pushedToJira: false as const };
      return store.notes.put({ id: noteId, ...place, serialIds, text, ...written });
    },
  }),

  'note.serial': query({
    route: 'GET /api/notes/serial/:id',
    summary: 'The notes about a serial, oldest first',
    idAlias: 'serialId',
    input: object({ id, ...paging }),
    output: z.array(noteSchema),
    run: ({ id, ...range }, { store }) => page(chunksOf(store.notes.about(id)), range),
  }),

  'note.step': query({
    route: 'GET /api/notes/step/:id',
    summary: 'The notes at a step, oldest first',
    idAlias: 'stepId',
    input: object({ id, ...paging }),
    output: z.array(noteSchema),
    run: ({ id, ...range }, { store: { notes } }) =>
      mapChunks(page(chunksOf(notes.idsOwnedBy(id)), range), (ids) => ids.map((noteId) => notes.get(noteId))),
  }),
};
