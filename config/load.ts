import { readFileSync } from 'node:fs';
import { dirname, isAbsolute, resolve } from 'node:path';
import type { z } from 'zod';
import { fieldName } from '../domain/fields.js';
import { mayBeEmpty, NO_VALUE } from './empty-keys.js';
import { ConfigError } from './error.js';
import { explainIssue, type Problem } from './explain.js';
import { type Config, configSchema } from './schema.js';
import type { StationConfig } from './station.js';
import { hasCurlyQuotes, likelyCauses, onlyReading, tidied } from './typing.js';

/** Keys whose value is a path, wherever they stand. A relative one starts at the configuration file. */
const PATH_KEYS = new Set(['dataDir', 'dir', 'path', 'caFile', 'certFile', 'keyFile', 'tokensFile', 'trustedCertFile']);
/** Keys whose value may be `{ env: NAME }` or `{ file: PATH }`. */
const SECRET_KEYS = new Set(['password', 'username', 'passphrase', 'url', 'database', 'token']);
/** Keys that name a step or a place. YAML would read 010 as 10, and 1.10 as 1.1. */
const NAME_KEYS = new Set(['steps', 'location', 'from', 'to']);

type Path = PropertyKey[];
interface Source {
  schema: z.ZodType;
  /** Absent for settings that come through the API, which may not reach into the machine's files or environment. */
  folder?: string;
  /** False leaves those from the environment and from files blank. */
  secrets?: boolean;
}
const isMapping = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype;

const written = new WeakMap<object, unknown>();

/** What a loaded configuration was made from: without defaults, and with its paths and secrets as they were given. */
export const asWritten = (config: object): unknown => written.get(config) ?? {};

function readSecret(source: Record<string, unknown>, folder: string | undefined): string {
  if (folder === undefined) throw new Error('must be text. Only the configuration file takes env and file');
  if (Object.keys(source).length === 1 && typeof source.env === 'string') {
    const value = process.env[source.env];
    if (value === undefined) throw new Error(`the environment variable ${source.env} is not set`);
    return value;
  }
  if (Object.keys(source).length === 1 && typeof source.file === 'string') {
    return readFileSync(resolve(folder, source.file), 'utf8').trim();
  }
  throw new Error('must be text, { env: NAME } or { file: PATH }');
}

/** Reads secrets, anchors paths, and drops keys with no value, which is a problem unless it loosens no rule. */
function expand(value: unknown, path: Path, source: Source, problems: Problem[]): unknown {
  const { folder, secrets = true } = source;
  const key = String(path.at(-1));
  if (typeof value === 'string') {
    if (!PATH_KEYS.has(key) || value === '') return value;
    if (folder === undefined && !isAbsolute(value)) problems.push({ path, message: 'must be a whole path, from /' });
    return resolve(folder ?? '/', value);
  }
  if (Array.isArray(value)) return value.map((item, at) => expand(item, [...path, at], source, problems));
  if (!isMapping(value)) return value;
  if (SECRET_KEYS.has(key)) {
    try {
      return secrets ? readSecret(value, folder) : '';
    } catch (error) {
      problems.push({ path, message: (error as Error).message });
      return undefined;
    }
  }
  const entries = Object.entries(value).filter(([name, child]) => {
    if (child === null && !mayBeEmpty(source.schema, [...path, name]))
      problems.push({ path: [...path, name], message: NO_VALUE });
    return child !== null;
  });
  return Object.fromEntries(entries.map(([name, child]) => [name, expand(child, [...path, name], source, problems)]));
}

/** Puts each value that has only one reading in its place, and says whether there was any. */
function mend(input: unknown, issues: z.core.$ZodIssue[]): boolean {
  let mended = false;
  for (const issue of issues) {
    const meant = onlyReading(issue);
    const key = issue.path.at(-1) as PropertyKey;
    const parent = issue.path.slice(0, -1).reduce((node, step) => Object(node)[step], input) as
      | Record<PropertyKey, unknown>
      | undefined;
    if (meant === undefined || !parent || parent[key] !== issue.input) continue;
    parent[key] = meant;
    mended = true;
  }
  return mended;
}

function validate<S extends z.ZodType>(
  schema: S,
  raw: unknown,
  source: Omit<Source, 'schema'>,
  place: (path: Path) => string,
) {
  const problems: Problem[] = [];
  const input = expand(raw ?? {}, [], { ...source, schema }, problems);
  let result = schema.safeParse(input, { reportInput: true });
  if (mend(input, result.error?.issues ?? [])) result = schema.safeParse(input, { reportInput: true });
  if (result.success && problems.length === 0) {
    written.set(result.data as object, raw);
    return result.data;
  }
  const unread = new Set(problems.map(({ path }) => fieldName(path)));
  const invalid = result.error?.issues.flatMap((issue) => explainIssue(schema, issue)) ?? [];
  problems.push(...invalid.filter(({ path }) => !unread.has(fieldName(path))));
  const lines = problems.map(
    ({ path, message }) => `${place(path)}: ${fieldName(path) || 'the top level'}: ${message}`,
  );
  throw new ConfigError(lines.join('\n'));
}

function readText(file: string): string {
  try {
    const bytes = readFileSync(file);
    const encoding = bytes[0] === 0xff ? 'utf-16le' : bytes[0] === 0xfe ? 'utf-16be' : 'utf-8';
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === 'ERR_ENCODING_INVALID_ENCODED_DATA') throw new ConfigError(`${file}: is not UTF-8; save it as UTF-8`);
    throw new ConfigError(`${file}: ${code === 'ENOENT' ? 'no such file' : message}`);
  }
}

async function loadText<S extends z.ZodType>(
  schema: S,
  file: string,
  text: string,
  options: Pick<Source, 'secrets'>,
): Promise<z.output<S>> {
  const { isMap, isNode, isPair, isScalar, LineCounter, parseDocument, visit } = await import('yaml');
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { lineCounter, prettyErrors: false, merge: true });
  const at = (offset: number): string => `${file}:${lineCounter.linePos(offset).line}`;
  const errors = document.errors.map((error) => `${at(error.pos[0])}: ${error.message}`);
  visit(document, {
    Scalar(role, node, above) {
      const { type, source = '', range } = node;
      if (type !== 'PLAIN' || role === 'key') return;
      if (hasCurlyQuotes(source)) errors.push(`${at(range?.[0] ?? 0)}: has curly quotes. Type straight ones`);
      const key = above.findLast(isPair)?.key;
      if (typeof node.value === 'number' && isScalar(key) && NAME_KEYS.has(String(key.value))) node.value = source;
    },
  });
  if (errors.length > 0) throw new ConfigError(errors.join('\n'));
  const place = (path: Path): string => {
    if (path.length === 0) return at(0);
    const parent = document.getIn(path.slice(0, -1), true);
    const node = isMap(parent)
      ? parent.items.find(({ key }) => isScalar(key) && String(key.value) === path.at(-1))?.key
      : document.getIn(path, true);
    return isNode(node) && node.range ? at(node.range[0]) : place(path.slice(0, -1));
  };
  let raw: unknown;
  try {
    raw = document.toJS();
  } catch (error) {
    throw new ConfigError(`${file}: ${(error as Error).message}`);
  }
  return validate(schema, raw, { ...options, folder: dirname(resolve(file)) }, place);
}

/** Reads a YAML or JSON file against a schema. Every problem names its file, line and key. */
export async function loadFile<S extends z.ZodType>(
  schema: S,
  file: string,
  options: Pick<Source, 'secrets'> = {},
): Promise<z.output<S>> {
  const text = tidied(readText(file));
  return loadText(schema, file, text, options).catch((error: Error) => {
    // JSON may be indented with tabs, and needs no space after a colon.
    if (!(error instanceof ConfigError) || text.trimStart().startsWith('{')) throw error;
    const causes = likelyCauses(text).map(({ line, cause }) => `${file}:${line}: ${cause}`);
    throw new ConfigError([...causes, error.message].join('\n'));
  });
}

/** A gateway's configuration from an object, with paths relative to the working directory. */
export function parseConfig(raw: unknown): Config {
  const config = validate(configSchema, raw, { folder: process.cwd() }, () => 'configuration');
  config.gateway.dataDir = resolve(config.gateway.dataDir);
  return config;
}

/** One station, sent through the API. Each line of the error starts with its key. */
export function parseStation(raw: unknown): StationConfig {
  try {
    return validate(configSchema, { stations: [raw] }, {}, () => '').stations[0] as StationConfig;
  } catch (error) {
    throw error instanceof ConfigError ? new ConfigError(error.message.replace(/^: stations\[0\]\.?/gm, '')) : error;
  }
}

/** A gateway's configuration from a file, or the defaults without one. */
export async function loadConfig(file?: string): Promise<Config> {
  if (file === undefined) return parseConfig({});
  const config = await loadFile(configSchema, file);
  config.gateway.dataDir = resolve(dirname(file), config.gateway.dataDir);
  return config;
}
