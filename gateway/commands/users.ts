import { z } from 'zod';
import { flag, looseText, moment, object, optionalText, text } from '../../domain/fields.js';
import { alreadyExists } from '../../domain/refusal.js';
import { userSchema } from '../../domain/tracking/catalogue.js';
import { refuse } from '../base/refused.js';
import { chunksOf, collect, page } from '../store/chunks.js';
import { command, query } from './command.js';
import { byAnyone, given, id, ownId, paging, queryFlag } from './inputs.js';

const qualifications = z
  .array(
    z.strictObject({
      name: text(),
      validUntil: moment()
        .nullish()
        .transform((value) => value ?? undefined)
        .optional(),
    }),
    { error: 'must be a list' },
  )
  .max(200, 'must have at most 200 items')
  .optional();

export const presenceSchema = z.object({
  person: z.object({ id: z.string(), name: z.string(), with: z.enum(['badge', 'pin']) }).optional(),
  pinsInUse: z.boolean().describe('Whether any user has a PIN. Approvals from a browser then need one'),
});
export type Presence = z.output<typeof presenceSchema>;

export const userCommands = {
  'user.create': command({
    route: 'POST /api/users',
    summary: 'Create a user',
    role: 'supervisor',
    creates: true,
    input: object({ name: text(), department: optionalText(), qualifications, id: ownId, ...byAnyone }),
    output: userSchema,
    run({ name, department, qualifications, id }, context) {
      const { store, now } = context;
      if (id !== undefined && store.users.find(id)) refuse(alreadyExists('User', id));
      const user = store.users.put({
        id: id ?? context.newId('user'),
        name,
        department,
        qualifications,
        active: true,
        createdAt: now,
      });
      store.audit.append(
        { action: 'user_created', metadata: { id: user.id, name, department, qualifications } },
        context,
      );
      return user;
    },
  }),

  'user.update': command({
    route: 'PUT /api/users/:id',
    summary: 'Change or deactivate a user',
    role: 'supervisor',
    subject: (id, store) => store.users.get(id),
    input: object({
      id,
      name: text().optional(),
      department: looseText().nullish(),
      active: flag().optional(),
      qualifications,
      ...byAnyone,
    }),
    output: userSchema,
    run({ id, userId, ...fields }, context) {
      const { store } = context;
      const changed = { ...store.users.get(id), ...given(fields) };
      store.audit.append({ action: 'user_updated', metadata: { id, ...fields } }, context);
      return store.users.put({ ...changed, department: changed.department || undefined });
    },
  }),

  'user.list': query({
    route: 'GET /api/users',
    summary: 'List the active users, by name',
    input: object({ includeInactive: queryFlag.optional(), ...paging }),
    output: z.array(userSchema),
    async run({ includeInactive, ...range }, { store }) {
      const users = (await collect(store.users.oldestFirst())).filter((user) => user.active || includeInactive);
      return page(chunksOf(users.sort((a, b) => a.name.localeCompare(b.name))), range);
    },
  }),
};
