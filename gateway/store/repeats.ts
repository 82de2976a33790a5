// The verdicts that a station must be able to give again. Each is durable in its event's audit entry, so rows are only
// written many at a time, and a start reads the rest from the end of the log. The index that finds them is in memory.
import type { Statement } from 'better-sqlite3';
import { sha256 } from '../../domain/audit/chain.js';
import type { AuditEntry } from '../../domain/audit/entry.js';
import type { Answer } from '../../domain/stations/repeat.js';
import { isYes, VERDICT_NUMBERS, type Verdict } from '../../domain/stations/verdict.js';
import type { Meta } from './meta.js';
import type { Ground, Table } from './table.js';

/** For each station, this many events and as many scans. */
export const REMEMBERED = 1000;
/** Stations forget at different paces. Rows that wait for their neighbours go a page at a time, not a page each. */
const DELETE_AFTER = 10_000;
const DELETE_TOGETHER = 1000;

/** 52 bits of a hash, which a double holds exactly. */
export const fingerprintOf = (content: string): number => Number.parseInt(sha256(content).slice(0, 13), 16);

/** Rows are written after this many entries. */
const ENTRIES_PER_SAVE = 256;

export interface Remembered extends Answer {
  /** Wall time, for a scan. */
  scannedMs?: number;
}

/** As an entry and a row hold it. */
type Kept = Omit<Verdict, 'ok' | 'codeNumber'> & Omit<Remembered, 'verdict'>;

interface Row {
  n: number;
  fingerprint: number;
  kept: Kept;
}

function remembered({ scannedMs, stepId, holdIds, station, eventId, code, ...rest }: Kept): Remembered {
  const verdict = { station, eventId, ok: isYes(code), code, codeNumber: VERDICT_NUMBERS[code], ...rest };
  return { verdict, scannedMs, stepId, holdIds };
}

type Kind = 'event' | 'scan';

/** One station's latest fingerprints, with their rows. Searching it through is quicker than a Map, and far smaller. */
class Ring {
  readonly #fingerprints = new Float64Array(REMEMBERED);
  /** 0 in a slot that is not used yet. */
  readonly #rows = new Float64Array(REMEMBERED);
  #newest = 0;

  /** The newest row with this fingerprint. */
  rowOf(fingerprint: number): number | undefined {
    // A loop is several times quicker than `lastIndexOf`.
    const fingerprints = this.#fingerprints;
    for (let slot = this.#newest; slot >= 0; slot--) if (fingerprints[slot] === fingerprint) return this.#rows[slot];
    for (let slot = REMEMBERED - 1; slot > this.#newest; slot--)
      if (fingerprints[slot] === fingerprint) return this.#rows[slot];
    return undefined;
  }

  /** Adds a row in place of the oldest, which goes onto `stale`. Returns the way to undo that. */
  add(fingerprint: number, row: number, stale: number[]): () => void {
    const before = this.#newest;
    const slot = (before + 1) % REMEMBERED;
    const oldFingerprint = this.#fingerprints[slot] as number;
    const oldRow = this.#rows[slot] as number;
    this.#fingerprints[slot] = fingerprint;
    this.#rows[slot] = row;
    this.#newest = slot;
    if (oldRow > 0) stale.push(oldRow);
    return () => {
      this.#fingerprints[slot] = oldFingerprint;
      this.#rows[slot] = oldRow;
      this.#newest = before;
      if (oldRow > 0) stale.pop();
    };
  }
}

export class Repeats implements Table {
  readonly #ground: Ground;
  readonly #meta: Meta;
  readonly #insert: Statement<[number, string, number, number | null, string]>;
  readonly #from: Statement<
    [number, number],
    { n: number; fingerprint: number; scannedMs: number | null; json: string }
  >;
  readonly #remove: Statement<[string]>;
  /** By station. */
  readonly #rings = { event: new Map<string, Ring>(), scan: new Map<string, Ring>() };
  #stale: number[] = [];
  #unsaved: Row[] = [];
  #lastRow = 0;
  #savedSeq = 0;

  constructor(ground: Ground, meta: Meta) {
    const { db, tables } = ground;
    tables.set('repeats', this);
    this.#ground = ground;
    this.#meta = meta;
    this.#insert = db.prepare('INSERT INTO repeats VALUES (?, ?, ?, ?, ?)');
    this.#from = db.prepare(
      'SELECT n, fingerprint, scanned_ms AS scannedMs, verdict AS json FROM repeats WHERE n >= ? ORDER BY n LIMIT ?',
    );
    this.#remove = db.prepare('DELETE FROM repeats WHERE n IN (SELECT value FROM json_each(?))');
  }

  /** Builds the index. Only a process that writes needs it. */
  load(): void {
    const { db, audit, writer } = this.#ground;
    const rows = db.prepare<[], [number, string, number, number]>(
      'SELECT n, station_id, fingerprint, scanned_ms IS NOT NULL FROM repeats ORDER BY n',
    );
    // These pages are seldom read again, so they need not fill the cache.
    const cacheSize = db.pragma('cache_size', { simple: true });
    db.pragma('cache_size = 16');
    for (const [n, stationId, fingerprint, isScan] of rows.raw().iterate()) {
      this.#ring(isScan ? 'scan' : 'event', stationId).add(fingerprint, n, this.#stale);
      this.#lastRow = n;
    }
    db.pragma(`cache_size = ${cacheSize}`);
    this.#savedSeq = this.#meta.number('repeatsSeq');
    for (const { json } of audit.after(this.#savedSeq, -1)) {
      if (!json.includes('"of":"repeats"')) continue;
      const { changes = [], action } = JSON.parse(json) as AuditEntry;
      for (const { of, id, put } of action === 'state_snapshot' ? [] : changes)
        if (of === 'repeats') this.write(id as string, put);
    }
    writer.beforeEachCommit(() => {
      if (audit.head.seq - this.#savedSeq >= ENTRIES_PER_SAVE) this.save();
    });
  }

  find(kind: Kind, stationId: string, fingerprint: number): Remembered | undefined {
    const n = this.#rings[kind].get(stationId)?.rowOf(fingerprint);
    if (n === undefined) return undefined;
    const row = this.#unsaved[n - (this.#unsaved[0]?.n ?? 0)] ?? this.#saved(n, 1)[0];
    return row?.n === n ? remembered(row.kept) : undefined;
  }

  keep(fingerprint: number, { verdict, scannedMs, stepId, holdIds }: Remembered): void {
    const { station, eventId, code, message, serial, step, nextStep, violations, blockedBy, failed, seq } = verdict;
    // Spelt out, as taking the rest of an object is slow.
    const kept: Kept & Record<Exclude<keyof Kept, 'repeat'>, unknown> = {
      station,
      eventId,
      code,
      message,
      serial,
      step,
      nextStep,
      violations,
      blockedBy,
      failed,
      seq,
      scannedMs,
      stepId,
      holdIds,
    };
    this.#ground.audit.note({ of: 'repeats', id: String(fingerprint), put: kept });
    this.#add(fingerprint, kept);
  }

  read(): undefined {
    return undefined;
  }

  write(id: string, record: object | undefined): void {
    const { id: _, ...kept } = record as Kept & { id?: string };
    this.#add(Number(id), kept);
  }

  rows(beyond: number, limit: number): { n: number; id: string; record: object }[] {
    return [...this.#saved(beyond + 1, limit), ...this.#unsaved.filter(({ n }) => n > beyond)]
      .slice(0, limit)
      .map(({ n, fingerprint, kept }) => ({ n, id: String(fingerprint), record: kept }));
  }

  /** Inside a transaction, between pieces of work: writes the rows that only the log has. */
  save(): void {
    const { audit, writer } = this.#ground;
    const before = { stale: this.#stale, unsaved: this.#unsaved, savedSeq: this.#savedSeq };
    writer.onRollback(() => {
      this.#stale = before.stale;
      this.#unsaved = before.unsaved;
      this.#savedSeq = before.savedSeq;
    });
    for (const { n, fingerprint, kept } of this.#unsaved) {
      this.#insert.run(n, kept.station, fingerprint, kept.scannedMs ?? null, JSON.stringify(kept));
    }
    this.#unsaved = [];
    this.#savedSeq = audit.head.seq;
    this.#meta.set('repeatsSeq', this.#savedSeq);
    if (this.#stale.length < DELETE_AFTER) return;
    this.#stale = this.#stale.toSorted((a, b) => a - b);
    const going = this.#stale.splice(0, this.#stale.length - DELETE_AFTER + DELETE_TOGETHER);
    this.#remove.run(JSON.stringify(going));
  }

  #saved(from: number, limit: number): Row[] {
    return this.#from.all(from, limit).map(({ n, fingerprint, scannedMs, json }) => {
      const { ok, codeNumber, ...kept } = JSON.parse(json) as Kept & Verdict;
      return { n, fingerprint, kept: { ...kept, scannedMs: scannedMs ?? undefined } };
    });
  }

  #add(fingerprint: number, kept: Kept): void {
    const unsaved = this.#unsaved;
    unsaved.push({ n: ++this.#lastRow, fingerprint, kept });
    const ring = this.#ring(kept.scannedMs === undefined ? 'event' : 'scan', kept.station);
    const undo = ring.add(fingerprint, this.#lastRow, this.#stale);
    this.#ground.writer.onRollback(() => {
      undo();
      unsaved.pop();
      this.#lastRow--;
    });
  }

  #ring(kind: Kind, stationId: string): Ring {
    let ring = this.#rings[kind].get(stationId);
    if (!ring) {
      ring = new Ring();
      this.#rings[kind].set(stationId, ring);
    }
    return ring;
  }
}
