// The log must never stop the gateway: what standard error cannot take is dropped, and repeats are counted.
import { fstatSync, writeSync } from 'node:fs';
import { type Logger, pino } from 'pino';
import type { Config } from '../../config/schema.js';
import { redact } from './secrets.js';

export type Log = Logger;

const WINDOW_MS = 60_000;
const REPEATS_SHOWN = 3;
const MAX_DIFFERENT_LINES = 1000;
const MAX_UNWRITTEN_BYTES = 256 * 1024;
const SYSLOG_PRIORITIES: Record<string, number> = { fatal: 2, error: 3, warn: 4, info: 6, debug: 7 };

interface Line {
  level: string;
  msg?: string;
  [field: string]: unknown;
}

/** Passes a line on a few times, then once a window with its count, for as long as it keeps coming. */
function quietly(emit: (line: Line) => void): (json: string) => void {
  const recent = new Map<string, { shown: number; held: number }>();
  let dropped = 0;
  let timer: NodeJS.Timeout | undefined;

  const endWindow = (): void => {
    for (const [json, seen] of recent) {
      if (seen.held === 0) recent.delete(json);
      else emit({ ...(JSON.parse(json) as Line), repeated: seen.held });
      seen.held = 0;
    }
    if (dropped > 0) emit({ level: 'warn', msg: `${dropped} further lines were left out in the last minute` });
    dropped = 0;
    timer = recent.size > 0 ? setTimeout(endWindow, WINDOW_MS).unref() : undefined;
  };

  return (json) => {
    if (!timer) timer = setTimeout(endWindow, WINDOW_MS).unref();
    const line = JSON.parse(json) as Line;
    if (line.level === 'debug' || line.level === 'fatal') return emit(line);
    if (!recent.has(json) && recent.size >= MAX_DIFFERENT_LINES) {
      dropped++;
      return;
    }
    const seen = recent.get(json) ?? { shown: 0, held: 0 };
    // In the order last seen, so that the summary of a flapping device ends with how it stands now.
    recent.delete(json);
    recent.set(json, seen);
    if (seen.shown++ < REPEATS_SHOWN) emit(line);
    else seen.held++;
  };
}

const asJson = ({ level, ...rest }: Line): string => JSON.stringify({ level, time: new Date(), ...rest });

/** journald reads the priority from the prefix, and adds the time itself. */
function asJournalText({ level, msg = '', ...fields }: Line): string {
  const details = Object.keys(fields).length > 0 ? ` ${JSON.stringify(fields)}` : '';
  return `<${SYSLOG_PRIORITIES[level]}>${msg.replace(/\p{Cc}+/gu, ' ')}${details}`;
}

const ignore = (): void => {};

function standardError(): (line: Line) => void {
  const stream = fstatSync(2);
  const format = process.env.JOURNAL_STREAM === `${stream.dev}:${stream.ino}` ? asJournalText : asJson;
  if (!process.stderr.listeners('error').includes(ignore)) process.stderr.on('error', ignore);
  return (line) => {
    try {
      if (stream.isFile()) writeSync(2, `${format(line)}\n`);
      else if (process.stderr.writableLength < MAX_UNWRITTEN_BYTES) process.stderr.write(`${format(line)}\n`);
    } catch {
      // The disk is full, and there is nowhere else to say so. Health does.
    }
  };
}

/** On standard error: JSON lines, or under journald plain ones with a priority. */
export function createLog({ level }: Config['log'], emit: (line: Line) => void = standardError()): Log {
  return pino(
    {
      level,
      base: undefined,
      timestamp: false,
      hooks: { streamWrite: redact },
      formatters: { level: (label) => ({ level: label }) },
    },
    { write: quietly(emit) },
  );
}
