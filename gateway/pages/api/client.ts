// The command table from the browser's side.
import type { CommandInput, CommandName, CommandOutput } from '../../commands/table.js';
import { queryString } from '../location.js';
import { Shared } from '../shared.js';

export type { CommandInput as Input, CommandName, CommandOutput as Output };

const DEADLINE_MS = 60_000;
const NO_ANSWER = `The ${PROGRAM} did not answer. Check the connection, and whether the change was made, before you try again`;

export class ApiError extends Error {
  /** 0 where no answer came. */
  readonly status: number;
  /** The refusal's further fields. */
  readonly details: object;

  constructor(message: string, status: number, details: object = {}) {
    super(message);
    this.status = status;
    this.details = details;
  }
}

/** Counts this page's own changes, so that what it shows is read again at once. */
export const ownChanges = new Shared(0);
/** Counts answers of 401, each a reason to ask who is signed in. */
export const rejections = new Shared(0);

export async function request<T>(method: string, url: string, body?: object, signal?: AbortSignal): Promise<T> {
  const isFile = body instanceof Blob;
  let response: Response;
  let answer: unknown;
  try {
    response = await fetch(url, {
      method,
      headers: body && { 'content-type': isFile ? 'text/csv' : 'application/json' },
      body: isFile ? body : JSON.stringify(body),
      signal: signal ?? AbortSignal.timeout(DEADLINE_MS),
    });
    answer = await response.json();
  } catch {
    throw new ApiError(method === 'GET' ? `The ${PROGRAM} did not answer` : NO_ANSWER, 0);
  }
  if (response.status === 401) rejections.set(rejections.value + 1);
  if (!response.ok) throw new ApiError((answer as Error).message, response.status, answer as object);
  if (method !== 'GET') ownChanges.set(ownChanges.value + 1);
  return answer as T;
}

export function call<Name extends CommandName>(
  name: Name,
  input: CommandInput<Name>,
  signal?: AbortSignal,
): Promise<CommandOutput<Name>> {
  const [method = '', pattern = ''] = GATEWAY.rows[name].route.split(' ');
  const fields: Record<string, unknown> = { ...(input as object) };
  // The URL is relative, so that the pages also work under a proxy's sub-path.
  const url = pattern.slice(1).replace(/:(\w+)/g, (_, field: string) => {
    const value = encodeURIComponent(String(fields[field]));
    delete fields[field];
    return value;
  });
  return method === 'GET'
    ? request(method, url + queryString(fields), undefined, signal)
    : request(method, url, fields, signal);
}
