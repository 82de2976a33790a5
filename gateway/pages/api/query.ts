import { useEffect, useState } from 'preact/hooks';
import { type ApiError, type CommandName, call, type Input, type Output, ownChanges } from './client.js';
import { link, status } from './live.js';

export interface Answer<T> {
  data?: T;
  error?: ApiError;
}

export interface Freshness {
  /** Read again when the gateway's audit trail has grown, at most this often. */
  liveMs?: number;
  /** Read again this often, whatever happens. */
  everyMs?: number;
  /** Read again when this changes. */
  when?: unknown;
}

export const LIVE: Freshness = { liveMs: 1000 };

/** A slow query rests this many times as long as it took, so that no page keeps the gateway busy. */
const REST_FACTOR = 10;
const MAX_REST_MS = 120_000;
const RETRY_MS = 2000;

function keepReading<T>(
  read: (signal: AbortSignal) => Promise<T>,
  { liveMs, everyMs }: Freshness,
  show: (answer: Answer<T>) => void,
): () => void {
  let current = new AbortController();
  let data: T | undefined;
  let readAtSeq: number | undefined;
  let startedMs = 0;
  let restUntilMs = 0;
  let unanswered = false;

  const run = async (): Promise<void> => {
    current.abort();
    current = new AbortController();
    const { signal } = current;
    readAtSeq = status.value?.headSeq;
    startedMs = performance.now();
    restUntilMs = Number.POSITIVE_INFINITY;
    let error: ApiError | undefined;
    const fresh = await read(signal).catch((failure: ApiError) => {
      error = failure;
      return failure.status === 0 ? data : undefined;
    });
    if (signal.aborted) return;
    data = fresh;
    unanswered = error?.status === 0;
    const restMs = unanswered ? 0 : Math.min(MAX_REST_MS, (performance.now() - startedMs) * REST_FACTOR);
    restUntilMs = startedMs + Math.max(liveMs ?? 0, restMs);
    show({ data, error });
  };
  const timer = setInterval(() => {
    const nowMs = performance.now();
    const moved = liveMs !== undefined && status.value?.headSeq !== readAtSeq;
    const due = nowMs > startedMs + (unanswered ? RETRY_MS : (everyMs ?? Number.POSITIVE_INFINITY));
    if ((moved || due) && nowMs > restUntilMs && link.value === 'live') void run();
  }, 200);

  let wasAway = link.value === 'lost';
  const stops = [
    ownChanges.watch(run),
    link.watch((state) => {
      if (state === 'live' && wasAway) void run();
      wasAway = state !== 'live';
    }),
  ];
  void run();
  return () => {
    current.abort();
    clearInterval(timer);
    for (const stop of stops) stop();
  };
}

/** `key` names what is read. It reads nothing while that is undefined, and never gives the answer to an earlier one. */
export function useReading<T>(
  key: string | undefined,
  read: (signal: AbortSignal) => Promise<T>,
  freshness: Freshness = {},
): Answer<T> {
  const [kept, keep] = useState<Answer<T> & { key?: string }>({});
  useEffect(() => {
    if (key !== undefined) return keepReading(read, freshness, (answer) => keep({ ...answer, key }));
  }, [key, freshness.when]);
  return kept.key === key ? kept : {};
}

/** Asks nothing while `input` is undefined. */
export const useQuery = <Name extends CommandName>(
  name: Name,
  input: Input<Name> | undefined,
  freshness?: Freshness,
): Answer<Output<Name>> =>
  useReading(
    input === undefined ? undefined : JSON.stringify([name, input]),
    (signal) => call(name, input as Input<Name>, signal),
    freshness,
  );
