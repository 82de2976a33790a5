// Runs a row of the command table: look up, check, commit, answer.
import { z } from 'zod';
import { canonicalJson } from '../../domain/audit/canonical.js';
import { sha256 } from '../../domain/audit/chain.js';
import { describeIssue } from '../../domain/fields.js';
import { nearest } from '../../domain/nearest.js';
import { badRequest, Refusal } from '../../domain/refusal.js';
import { ANONYMOUS } from '../../domain/stamp.js';
import { timestamp } from '../base/clock.js';
import { newId } from '../base/ids.js';
import { Refused, RefusedOnRecord, refuse } from '../base/refused.js';
import { lacksRole, lacksStation } from '../base/roles.js';
import { MOST_AT_ONCE } from '../cell/batches.js';
import { codeOf } from '../store/damage.js';
import { StorageFailed } from '../store/writer.js';
import type { Caller, Command, Context, Query, Services } from './command.js';
import { flawIn } from './json.js';
import { ForEachPart, type Shorthand, speltOut } from './shorthand.js';
import { commands } from './table.js';
import type { Turn } from './turns.js';

export const MAX_KEY_LENGTH = 255;
/** Compiling a schema costs about as much as checking so many items without. */
const WORTH_COMPILING = 1000;

export interface Request {
  name: string;
  input: Record<string, unknown>;
  caller: Caller;
  /** Makes a command safe to repeat: the stored reply comes back. */
  key?: string;
  /** The sender. Its requests keep their order. */
  lane?: unknown;
  rawBody?: Buffer;
}

type Reply =
  { data: unknown } | { list: Shorthand } | { refusal: Pick<Refusal, 'code' | 'message' | 'statusCode' | 'details'> };

function rowNamed(name: string): Command | Query {
  const row = commands.get(name);
  if (row) return row;
  const meant = nearest(name.slice(0, 100), [...commands.keys()]);
  const hint = meant ? `Did you mean ${meant}?` : 'See /api/asyncapi.json for the list';
  return refuse(new Refusal('UNKNOWN_COMMAND', `There is no command ${name}. ${hint}`, 404));
}

/** Before anything is looked up or stored, so that a refused caller learns nothing and leaves nothing. */
function authorize({ role }: Command | Query, { name, input, caller }: Request): void {
  if (caller.via !== 'http' && caller.via !== 'broker') return;
  const refusal = lacksRole(caller, role, name) ?? (role === 'device' && lacksStation(caller, input.stationId));
  if (refusal) refuse(refusal);
}

/** The input as the row's schema gives it. */
function check(services: Services, row: Command | Query, { input: sent }: Request): unknown {
  const aliased = row.idAlias === undefined ? sent : { ...sent, id: sent.id ?? sent[row.idAlias] };
  if (typeof aliased.id === 'string') row.subject?.(aliased.id.trim(), services.store);
  const flaw = row.kind === 'command' && row.rawBody ? undefined : flawIn(aliased);
  if (flaw) refuse(badRequest(flaw));
  const isLong = Object.values(aliased).some((value) => Array.isArray(value) && value.length > WORTH_COMPILING);
  const parsed = (isLong ? z.compile(row.input) : row.input).safeParse(aliased);
  if (!parsed.success) refuse(badRequest(parsed.error.issues.map((issue) => describeIssue(issue))[0] as string));
  return parsed.data;
}

function contextOf(services: Services, { caller, rawBody }: Request, input: unknown, turn?: Turn): Context {
  const { userId } = input as { userId?: unknown };
  const stamp = {
    now: timestamp(services.clock),
    userId: typeof userId === 'string' ? userId : ANONYMOUS,
    clockTrusted: services.store.audit.clockTrusted,
    newId,
  };
  return { ...services, ...stamp, caller, credential: caller.credential, rawBody, turn };
}

const replyOf = ({ code, message, statusCode, details }: Refused): Reply => ({
  refusal: { code, message, statusCode, details },
});

/** Inside a transaction. A refusal is kept as well: a request that is resent later must not then succeed. */
function once({ store }: Services, { name, input, caller, rawBody }: Request, key: string, run: () => Reply): Reply {
  if (key.length > MAX_KEY_LENGTH) refuse(badRequest(`A request's key is at most ${MAX_KEY_LENGTH} characters`));
  // Over MQTT each command has its own topic, and a sender may well count each one's requests from 1.
  const scoped = JSON.stringify([caller.via, caller.credential, caller.via === 'http' ? '' : name, key]);
  const content = rawBody
    ? `${input.stationId} ${rawBody.toString('latin1')}`
    : (flawIn(input) ?? canonicalJson(input));
  const requestHash = sha256(`${name} ${content}`);
  const stored = store.replies.find(scoped);
  if (stored?.requestHash === requestHash) return JSON.parse(stored.reply) as Reply;
  if (stored) refuse(new Refusal('KEY_REUSED', `The key ${key} was already used for another request`, 422));
  let reply: Reply;
  try {
    reply = store.writer.atomically(run);
  } catch (error) {
    if (!(error instanceof Refused)) throw error;
    reply = replyOf(error);
  }
  store.replies.keep(scoped, { requestHash, reply: JSON.stringify(reply) });
  return reply;
}

async function commit(services: Services, row: Command, request: Request): Promise<unknown> {
  const { store, batches, turns } = services;
  const { key, lane } = request;
  let checked: unknown;
  const run = (turn: Turn): Reply => {
    try {
      checked ??= check(services, row, request);
      const data = row.run(checked, contextOf(services, request, checked, turn));
      return data instanceof ForEachPart ? { list: data.shorthand } : { data };
    } catch (error) {
      if (error instanceof RefusedOnRecord) return replyOf(error);
      throw error;
    }
  };
  const work = (turn: Turn): Reply => {
    if (!row.onTheFloor) turn.alone();
    const wasPending = batches.isPending;
    const reply = key === undefined ? run(turn) : once(services, request, key, () => run(turn));
    const isLarge = !wasPending || ('list' in reply && reply.list.serialIds.length > MOST_AT_ONCE);
    if (isLarge && batches.isPending) turn.outlastBatch();
    return reply;
  };
  let reply: Reply;
  try {
    reply = await turns.submit(work, lane);
  } catch (error) {
    if (error instanceof Refused || !row.whenUnstored) throw error;
    checked ??= check(services, row, request);
    return row.whenUnstored(checked, contextOf(services, request, checked), error as Error);
  }
  if ('refusal' in reply) throw new Refused(reply.refusal);
  return 'list' in reply ? speltOut(store, reply.list) : reply.data;
}

/** Every error as what a client is told. */
export function asRefused({ log, store }: Pick<Services, 'log'> & Partial<Services>, error: unknown): Refused {
  if (error instanceof Refused) return error;
  if (error instanceof StorageFailed) {
    return new Refused(new Refusal('STORAGE_FAILED', `Nothing was stored: ${error.message}`, 503));
  }
  if (store?.writer.suspect(error)) {
    return new Refused(new Refusal('STORAGE_FAILED', `Nothing was read: ${store.writer.failure?.message}`, 503));
  }
  log.error({ err: error }, 'A request failed');
  if (codeOf(error).startsWith('SQLITE_IOERR')) {
    return new Refused(new Refusal('STORAGE_FAILED', `Nothing was read: ${(error as Error).message}`, 503));
  }
  return new Refused(new Refusal('INTERNAL', 'Internal Server Error', 500));
}

/** Resolves after the commit. Lists in a query's result may come in chunks. Rejects only with `Refused`. */
export async function dispatch(services: Services, request: Request): Promise<unknown> {
  try {
    const row = rowNamed(request.name);
    authorize(row, request);
    if (row.kind === 'command') return await commit(services, row, request);
    // A query that follows a command down one connection expects to see it.
    if (request.lane !== undefined) await services.turns.caughtUp(request.lane);
    // A list or a count must not show half of a large command.
    if (services.batches.isPending && !row.onTheFloor) await services.batches.finished().catch(() => {});
    const input = check(services, row, request);
    return await row.run(input, contextOf(services, request, input));
  } catch (error) {
    throw asRefused(services, error);
  }
}
