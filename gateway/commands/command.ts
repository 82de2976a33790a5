// What a row of the command table is.
import type { z } from 'zod';
import type { Grant, Role } from '../base/roles.js';
import type { Act } from '../cell/act.js';
import type { Basics } from '../cell/basics.js';
import type { Batches } from '../cell/batches.js';
import type { Cell } from '../cell/cell.js';
import type { Operation } from '../operation/health.js';
import type { UplinkHealth } from '../operation/uplink-health.js';
import type { Planner } from '../planner/planner.js';
import type { Chunks } from '../store/chunks.js';
import type { Store } from '../store/store.js';
import type { ForEachPart } from './shorthand.js';
import type { Turn, Turns } from './turns.js';

/** The running parts of a gateway that commands work with. */
export interface Services extends Basics {
  cell: Cell;
  batches: Batches;
  turns: Turns;
  operation?: Operation;
  planner: Planner;
  uplink?: { readonly health: UplinkHealth };
}

/** Who is asking. Roles bind those that come through HTTP or the broker. */
export interface Caller extends Grant {
  via: 'http' | 'broker' | 'upstream' | 'device' | 'code';
}

/** One run of a command. */
export interface Context extends Services, Omit<Act, 'cell'> {
  caller: Caller;
  /** The request's bytes, for a command that decodes them itself. */
  rawBody?: Buffer;
  /** Without one, a command does all its work at once, however large. */
  turn?: Turn;
  /** It is part of an import, so nobody reads its answer. */
  unanswered?: true;
}

/** A result in which a list, at the top or one level down, may come in chunks. */
export type Lazy<T> = T extends readonly (infer Item)[]
  ? T | Chunks<Item>
  : { [Key in keyof T]: T[Key] extends readonly (infer Item)[] ? T[Key] | Chunks<Item> : T[Key] };

type Listed<T> = T extends readonly unknown[] ? T | ForEachPart : T;

interface Row<Input extends z.ZodType, Output extends z.ZodType> {
  /** Method and path. Each `:name` is a field of the input. */
  route: `${'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE'} /api/${string}`;
  summary: string;
  /** The least role that may run it. */
  role: Role;
  /** A station or its operator is waiting for it. It is about single parts that exist, and waits for no large command. */
  onTheFloor?: true;
  /** Another name for the input's `id`, such as `serialId`, for requests that have no URL to hold it. */
  idAlias?: string;
  /** Looks up what the route names, so that an unknown id is a 404 before any complaint about the body. */
  subject?(id: string, store: Store): unknown;
  input: Input;
  output: Output;
}

export interface Command<Input extends z.ZodType = z.ZodType, Output extends z.ZodType = z.ZodType>
  extends Row<Input, Output> {
  kind: 'command';
  /** Answers 201. */
  creates?: boolean;
  /** The field that says who acts, where that is not `userId`. */
  actorField?: string;
  /** The command decodes the body itself, so that even a malformed one gets a verdict. This schema documents it. */
  rawBody?: z.ZodType;
  /** Runs inside a transaction. Throwing `Refused` undoes it. */
  run(input: z.output<Input>, context: Context): Listed<z.output<Output>>;
  /** The answer when nothing could be stored, in place of an error. */
  whenUnstored?(input: z.output<Input>, context: Context, error: Error): z.output<Output>;
}

export interface Query<Input extends z.ZodType = z.ZodType, Output extends z.ZodType = z.ZodType>
  extends Row<Input, Output> {
  kind: 'query';
  /** It takes seconds, so a sender's later requests do not wait for its answer. */
  slow?: boolean;
  /** Runs outside any transaction, and may pause. */
  run(input: z.output<Input>, context: Context): Lazy<z.output<Output>> | Promise<Lazy<z.output<Output>>>;
}

export const command = <Input extends z.ZodType, Output extends z.ZodType>(
  row: Omit<Command<Input, Output>, 'kind'>,
): Command<Input, Output> => ({ kind: 'command', ...row });

export const query = <Input extends z.ZodType, Output extends z.ZodType>(
  row: Omit<Query<Input, Output>, 'kind' | 'role'> & { role?: Role },
): Query<Input, Output> => ({ kind: 'query', role: 'viewer', ...row });
