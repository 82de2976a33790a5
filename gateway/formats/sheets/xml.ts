// A workbook's parts, tag by tag. No entity is expanded but XML's own five, and nothing outside is fetched.
import { Parser } from 'saxen';
import type { ZipEntry } from './zip.js';

/** Far more than the longest cell. The parser holds all that it has not finished. */
const MAX_BYTES_WITHOUT_TAG = 2 ** 20;
const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

const decoded = (text: string): string =>
  text.replaceAll(
    /&(amp|lt|gt|quot|apos);|&#(\d+|x[\da-fA-F]+);/g,
    (_, name: string, code: string) => ENTITIES[name] ?? String.fromCodePoint(Number(`0${code}`)),
  );

const local = (name: string): string => name.slice(name.indexOf(':') + 1);

export type Attribute = (name: string) => string | undefined;

/** Names come without their namespace prefix. */
export interface Visitor {
  open?(tag: string, attribute: Attribute): void;
  /** `text` is what stood since the last tag. */
  close?(tag: string, text: string): void;
  /** True stops the reading early. */
  done?(): boolean;
}

export async function visit(part: ZipEntry | undefined, { open, close, done }: Visitor): Promise<void> {
  if (!part) return;
  let text = '';
  let sinceTag = 0;
  const parser = new Parser()
    .on('text', (piece) => {
      text += decoded(piece);
    })
    .on('cdata', (piece) => {
      text += piece;
    })
    .on('openTag', (tag, attributes) => {
      text = '';
      sinceTag = 0;
      open?.(local(tag), (name) => {
        const all = attributes();
        const value = all[name] ?? all[Object.keys(all).find((key) => local(key) === name) ?? name];
        return value && decoded(value);
      });
    })
    .on('closeTag', (tag) => {
      close?.(local(tag), text);
      text = '';
    });
  const decoder = new TextDecoder('utf-8', { fatal: true });
  for await (const piece of part.read()) {
    sinceTag += piece.length;
    parser.write(decoder.decode(piece, { stream: true }));
    if (done?.()) return;
    if (sinceTag > MAX_BYTES_WITHOUT_TAG) throw new Error('it has a text larger than any cell');
  }
  parser.end();
}
