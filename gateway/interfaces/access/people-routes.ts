// Signing a person in, and setting PINs. They are no rows of the command table, whose requests may be stored and relayed.
import type { Context } from 'hono';
import { z } from 'zod';
import { readBarcode } from '../../../devices/scan.js';
import { describeIssue, object, optionalText } from '../../../domain/fields.js';
import { badRequest } from '../../../domain/refusal.js';
import { type User, userSchema } from '../../../domain/tracking/catalogue.js';
import { refuse } from '../../base/refused.js';
import { forbidden } from '../../base/roles.js';
import { parseBody } from '../../commands/json.js';
import { type Presence, presenceSchema } from '../../commands/users.js';
import type { Store } from '../../store/store.js';
import { readBody } from '../http/body.js';
import type { App, GuardedEnv } from './http-guard.js';
import type { People, Person } from './people.js';

const MAX_BODY_BYTES = 4096;

const pin = z.string({ error: 'must be text' }).regex(/^\d{4,12}$/, 'must be 4 to 12 digits');
const signInSchema = object({
  badge: optionalText().describe('As scanned: USER:<id>'),
  userId: optionalText(),
  pin: pin.optional(),
});
const pinSchema = object({ pin: pin.nullable().describe('Null removes it'), userId: optionalText() });

export const PEOPLE_ROUTES = {
  'GET /api/session/person': {
    name: 'person.get',
    role: 'viewer',
    summary: 'Who is signed in',
    output: presenceSchema,
  },
  'POST /api/session/person': {
    name: 'person.sign-in',
    role: 'viewer',
    summary: 'Sign in with a badge, or with userId and pin',
    input: signInSchema,
    output: presenceSchema,
  },
  'DELETE /api/session/person': {
    name: 'person.sign-out',
    role: 'viewer',
    summary: 'Sign out',
    output: presenceSchema,
  },
  'PUT /api/users/:id/pin': {
    name: 'user.pin',
    role: 'supervisor',
    summary: "Set or remove a user's PIN",
    input: pinSchema.extend({ id: z.string() }),
    output: userSchema,
  },
} as const;

async function bodyOf<T>({ env }: Context<GuardedEnv>, schema: z.ZodType<T>): Promise<T> {
  const parsed = schema.safeParse(parseBody(await readBody(env.incoming, MAX_BODY_BYTES)));
  return parsed.success
    ? parsed.data
    : refuse(badRequest(parsed.error.issues.map((one) => describeIssue(one)).join('; ')));
}

function userIn({ users }: Store, { badge, userId, pin }: z.output<typeof signInSchema>): User {
  if (badge === undefined && userId === undefined) refuse(badRequest('userId is required, or a badge'));
  if (badge === undefined && pin === undefined) refuse(badRequest('pin is required'));
  const read = badge === undefined ? undefined : readBarcode(badge, undefined);
  const user = users.find(read?.kind === 'user' ? read.userId : badge === undefined ? (userId as string) : '');
  return user?.active ? user : refuse(forbidden(`${badge === undefined ? 'userId' : 'badge'} is no active user's`));
}

export function addPeopleRoutes(app: App, people: People, store: Store): void {
  const answer = async (context: Context<GuardedEnv>, person?: Person): Promise<Response> => {
    const presence: Presence = {
      person: person && { id: person.user.id, name: person.user.name, with: person.with },
      pinsInUse: (await people.pins.holders()).length > 0,
    };
    return context.json(presence, 200, { 'cache-control': 'no-store' });
  };
  const signOut = async (context: Context<GuardedEnv>): Promise<Response> => {
    await people.signOut(context);
    return answer(context);
  };

  app.get('/api/session/person', (context) => {
    const person = people.at(context);
    return person === 'ended' ? signOut(context) : answer(context, person);
  });
  app.post('/api/session/person', async (context) => {
    const sent = await bodyOf(context, signInSchema);
    return answer(context, await people.signIn(context, userIn(store, sent), sent.pin));
  });
  app.delete('/api/session/person', signOut);

  app.put('/api/users/:id/pin', async (context) => {
    const { id } = store.users.get(context.req.param('id'));
    const { pin, userId } = await bodyOf(context, pinSchema);
    const by = people.by(context, await people.pinSetter(context, id, userId));
    return context.json(await people.pins.set(id, pin ?? undefined, by));
  });
}
