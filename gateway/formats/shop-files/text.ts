import { createReadStream } from 'node:fs';
import { UsageError } from '../../base/exit.js';

export const MEGABYTE = 1024 * 1024;
const LARGEST_FILE = 64 * MEGABYTE;
const REASONS: Record<string, string> = { ENOENT: 'no such file', EISDIR: 'is a folder', EACCES: 'may not be read' };

/** As a stream, so that the limit holds for a pipe too. */
async function readBytes(file: string): Promise<Buffer> {
  const chunks: Buffer[] = [];
  try {
    for await (const chunk of createReadStream(file, { end: LARGEST_FILE, highWaterMark: MEGABYTE }))
      chunks.push(chunk);
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    throw new UsageError(`${file}: ${REASONS[code] ?? message}`);
  }
  const bytes = Buffer.concat(chunks);
  if (bytes.length > LARGEST_FILE) throw new UsageError(`${file}: is larger than ${LARGEST_FILE / MEGABYTE} MB`);
  return bytes;
}

function encodingOf([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || (first === 0 && second !== 0) ? 'utf-16be' : 'utf-8';
}

/** A file's text, with every line ending as \n. Bytes that are not text become U+FFFD, which a comment may hold. */
export async function readText(file: string): Promise<string> {
  const bytes = await readBytes(file);
  const text = new TextDecoder(encodingOf(bytes)).decode(bytes);
  if (text.includes('\0')) throw new UsageError(`${file}: expected text in UTF-8 or UTF-16, but found binary data`);
  if (text.trim() === '') throw new UsageError(`${file}: is empty`);
  return text
    .replace(/\r\r?\n?/g, '\n')
    .replace(/^\ufeff+/, '')
    .replaceAll('\u001a', '');
}
