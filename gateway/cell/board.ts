// One typed map from topic to payload. The broker, the uplink and the pages all listen here.
import { z } from 'zod';
import { dispatchListSchema } from '../../domain/planning/plan.js';
import { activitySchema } from '../../domain/stations/activity.js';
import { verdictSchema } from '../../domain/stations/verdict.js';
import { progressSchema } from '../../domain/tracking/job.js';

export const stationStateSchema = z.object({
  station: z.string(),
  ...activitySchema.shape,
  serial: z.string().optional().describe('The part that was started last'),
  devices: z.array(
    z.looseObject({
      kind: z.string(),
      address: z.string(),
      connected: z.boolean(),
      error: z.string().optional(),
      refusesWrites: z.literal(true).optional(),
      lastDataAt: z.string().optional(),
      cutOffAt: z.string().optional().describe('When a scan was cut off, until a whole one follows'),
    }),
  ),
});
export type StationState = z.output<typeof stationStateSchema>;

export const statusSchema = z.object({
  online: z.boolean(),
  version: z.string(),
  epoch: z.string(),
  headSeq: z.int(),
  backlog: z.int().describe('Entries not yet confirmed upstream; 0 without an uplink'),
  unsettled: z.literal(true).optional().describe('It was restored, and waits for the hub to say which parts have left'),
  sessionLost: z
    .object({ seq: z.int(), at: z.string() })
    .optional()
    .describe('The last uplink_session_lost entry. When it changes, send again the requests that have no response'),
});
export type Status = z.output<typeof statusSchema>;

/** Under `<topicRoot>/<gateway id>/`. What is retained also goes upstream. */
export const TOPICS = {
  verdict: {
    topic: 'station/{id}/verdict',
    retain: false,
    payload: verdictSchema,
    summary: 'The answer to an event or a scan, whichever way it came',
  },
  state: {
    topic: 'station/{id}/state',
    retain: true,
    payload: stationStateSchema,
    summary: 'Machine state, parts in work and device health',
  },
  next: {
    topic: 'station/{id}/next',
    retain: true,
    payload: dispatchListSchema,
    summary: 'The dispatch list: what the plan has the station do next',
  },
  progress: {
    topic: 'job/{id}/progress',
    retain: true,
    payload: progressSchema,
    summary: "A job's progress, at most once a second",
  },
  status: {
    topic: 'status',
    retain: true,
    payload: statusSchema,
    summary: 'Whether the gateway is online, with its `version`, `epoch`, `headSeq`, `backlog` and any `sessionLost`',
  },
} as const;
export type TopicKind = keyof typeof TOPICS;

export interface Notice {
  kind: TopicKind;
  /** The station or job. */
  id: string;
  topic: string;
  /** JSON. Empty where a retained topic is withdrawn. */
  payload: string;
  retain: boolean;
}

export class Board {
  readonly #retained = new Map<string, Notice>();
  readonly #listeners = new Set<(notice: Notice) => void>();

  /** A retained payload that has not changed is not posted again. Undefined withdraws it. */
  post<K extends TopicKind>(kind: K, id: string, value: z.output<(typeof TOPICS)[K]['payload']> | undefined): void {
    const { retain } = TOPICS[kind];
    const topic = TOPICS[kind].topic.replace('{id}', () => id);
    const notice: Notice = { kind, id, topic, payload: value === undefined ? '' : JSON.stringify(value), retain };
    if (retain) {
      if ((this.#retained.get(topic)?.payload ?? '') === notice.payload) return;
      if (value === undefined) this.#retained.delete(topic);
      else this.#retained.set(topic, notice);
    }
    for (const listener of this.#listeners) listener(notice);
  }

  /** What a listener that has just connected has missed. */
  retained(): Notice[] {
    return [...this.#retained.values()];
  }

  /** Returns the way to stop listening. */
  listen(listener: (notice: Notice) => void): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }
}
