// A YAML or JSON file that can say on which line each of its keys stands.
import { type Document, isMap, isNode, isScalar, LineCounter, parseDocument, type YAMLError } from 'yaml';
import { z } from 'zod';
import { explainIssue } from '../../../config/explain.js';
import { ALL_MACHINES } from '../../../domain/simulation/jobshoplab/schema.js';
import type { Path } from '../../../domain/simulation/shop.js';
import { UsageError } from '../../base/exit.js';
import { MEGABYTE } from './text.js';

/** The YAML parser reads about a megabyte a second. Large JSON goes round it, unless a line has to be named. */
const LARGEST_YAML = 4 * MEGABYTE;
const LARGE_JSON = MEGABYTE / 4;
const MOST_ISSUES_SHOWN = 10;

export class SourceDocument {
  readonly data: unknown;
  readonly #file: string;
  readonly #text: string;
  readonly #lines = new LineCounter();
  #parsed?: Document;

  constructor(file: string, text: string) {
    this.#file = file;
    const garbled = text.split('\n').findIndex((line) => line.includes('\ufffd') && !/^[^\ufffd]*(^|\s)#/.test(line));
    if (garbled >= 0) throw new UsageError(`${file}:${garbled + 1}: expected UTF-8; save the file as UTF-8`);
    // YAML forbids tabs as indentation, but where no line is indented with spaces their meaning is plain.
    this.#text = /^ +[^\s#]/m.test(text) ? text : text.replace(/^\t+/gm, (tabs) => '    '.repeat(tabs.length));
    this.data = this.#largeJson(text) ?? this.#yamlData();
  }

  #largeJson(text: string): unknown {
    if (text.length < LARGE_JSON || !/^\s*\{/.test(text)) return undefined;
    try {
      return JSON.parse(text);
    } catch (error) {
      if (this.#text.length <= LARGEST_YAML) return undefined;
      const { message } = error as SyntaxError;
      const position = /position (\d+)/.exec(message)?.[1];
      const line = position ? `:${text.slice(0, Number(position)).split('\n').length}` : '';
      throw new UsageError(`${this.#file}${line}: ${message}`);
    }
  }

  get #document(): Document | undefined {
    if (this.#text.length > LARGEST_YAML) return undefined;
    this.#parsed ??= parseDocument(this.#text, { lineCounter: this.#lines, prettyErrors: false, merge: true });
    return this.#parsed;
  }

  /** Shows the line with what cannot be seen spelled out, since a no-break space looks like a space. */
  #syntaxError({ code, message, pos }: YAMLError): UsageError {
    const { line, col } = this.#lines.linePos(pos[0]);
    if (code === 'MULTIPLE_DOCS') return new UsageError(`${this.#file}:${line}: expected one document, not a second`);
    const [excerpt = ''] = this.#text.slice(pos[0] - Math.min(col - 1, 30), pos[0] + 40).split('\n');
    const shown = excerpt.replace(
      /[^\S ]|\p{C}/gu,
      (character) => `<U+${character.codePointAt(0)?.toString(16).toUpperCase().padStart(4, '0')}>`,
    );
    return new UsageError(`${this.#file}:${line}: ${message}; expected YAML or JSON, but found: ${shown.trim()}`);
  }

  #yamlData(): unknown {
    const document = this.#document;
    if (!document) throw new UsageError(`${this.#file}: YAML is read up to ${LARGEST_YAML / MEGABYTE} MB; use JSON`);
    const [fault] = document.errors;
    if (fault) throw this.#syntaxError(fault);
    try {
      // A key without a value, such as a section that is commented out, counts as absent.
      return document.toJS({
        reviver(this: unknown, _key, value) {
          return value === null && !Array.isArray(this) ? undefined : value;
        },
      });
    } catch (error) {
      throw new UsageError(`${this.#file}: ${(error as Error).message}`);
    }
  }

  has(path: Path): boolean {
    return this.#document?.hasIn(path) ?? false;
  }

  #lineOf(path: Path, row?: number): number | undefined {
    const document = this.#document;
    if (!document) return undefined;
    if (path.length === 0) return 1;
    const parent = path.length === 1 ? document.contents : document.getIn(path.slice(0, -1), true);
    const value = document.getIn(path, true);
    const node = isMap(parent)
      ? parent.items.find(({ key }) => isScalar(key) && key.value === path.at(-1))?.key
      : value;
    if (!isNode(node) || !node.range) return this.#lineOf(path.slice(0, -1));
    if (row !== undefined && isScalar(value) && value.type === 'BLOCK_LITERAL' && value.range) {
      return this.#lines.linePos(value.range[0]).line + 1 + row;
    }
    return this.#lines.linePos(node.range[0]).line;
  }

  /** `file:line: path: message`. `row` is a line within the block of text at that path. */
  describe(path: Path, message: string, row?: number): string {
    // The schema wraps a section for all machines in a list that the file does not have.
    const wrapped = path.indexOf(ALL_MACHINES);
    const written = wrapped > 0 ? path.toSpliced(wrapped - 1, 2) : path;
    const line = this.#lineOf(written, row);
    return `${this.#file}${line ? `:${line}` : ''}: ${z.core.toDotPath(written) || 'the top level'}: ${message}`;
  }

  /** The data in the schema's shape, or a UsageError with a line for each fault. */
  parse<T>(schema: z.ZodType<T>, data = this.data): T {
    const result = schema.safeParse(data, { reportInput: true });
    if (result.success) return result.data;
    const faults = result.error.issues.slice(0, MOST_ISSUES_SHOWN).flatMap((issue) => explainIssue(schema, issue));
    const lines = faults.slice(0, MOST_ISSUES_SHOWN).map(({ path, message }) => this.describe(path, message));
    const unshown = result.error.issues.length - MOST_ISSUES_SHOWN;
    throw new UsageError([...lines, ...(unshown > 0 ? [`and ${unshown} more`] : [])].join('\n'));
  }
}
