// Labels in ZPL II. The barcodes go as pictures: a printer's own encoders give `>`, `_` and `~` in the data a meaning,
// which differs between firmwares.
import { badRequest, type Refusal } from '../../../domain/refusal.js';
import type { Label } from './label.js';

export interface Stock {
  dpi: number;
  widthMm: number;
  heightMm: number;
}

const MARGIN_MM = 3;
const QUIET_MODULES = 10;
/** The thinnest bar that ordinary hand scanners read. */
const MIN_MODULE_MM = 0.19;
const MAX_BAR_MM = 0.51;

/** All but letters, digits and a few safe signs as hexadecimal UTF-8, so that no text can start a command. */
const escaped = (text: string): string =>
  text
    .replace(/\p{Cc}/gu, ' ')
    .replace(/[^A-Za-z0-9 .:-]/gu, (sign) => Buffer.from(sign).toString('hex').toUpperCase().replace(/../g, '_$&'));

function line(x: number, y: number, size: number, room: number, text: string): string {
  const signs = [...text];
  // The built-in font's letters are about 0.55 of its size wide. Long text shrinks by up to half, and is then cut.
  const fitted = Math.round(Math.max(size / 2, Math.min(size, room / 0.55 / signs.length)));
  const most = Math.round(room / 0.55 / fitted);
  const shown = signs.length > most + 1 ? `${signs.slice(0, Math.max(1, most - 3)).join('')}...` : text;
  return `^FO${x},${y}^A0N,${fitted},${fitted}^FH^FD${escaped(shown)}^FS`;
}

/** A colon repeats the row above. */
function picture(x: number, y: number, rows: readonly string[], dotsWide: number, dotsHigh: number): string {
  const rowBytes = Math.ceil(((rows[0]?.length ?? 0) * dotsWide) / 8);
  const data = rows.map((row) => {
    const dots = row.replace(/./g, (module) => module.repeat(dotsWide)).padEnd(rowBytes * 8, '0');
    return (
      BigInt(`0b${dots}`)
        .toString(16)
        .toUpperCase()
        .padStart(rowBytes * 2, '0') + ':'.repeat(dotsHigh - 1)
    );
  });
  const bytes = rowBytes * rows.length * dotsHigh;
  return `^FO${x},${y}^GFA,${bytes},${bytes},${rowBytes},${data.join('')}^FS`;
}

/** Data Matrix and the words above, Code 128 below if it fits. */
export function zplOf({ code, title, caption, code128, dataMatrix }: Label, stock: Stock): string | Refusal {
  const dots = (mm: number): number => Math.round((mm * stock.dpi) / 25.4);
  const [width, height, margin] = [dots(stock.widthMm), dots(stock.heightMm), dots(MARGIN_MM)];
  const thinnest = Math.max(2, dots(MIN_MODULE_MM));
  const bar = code128 ? Math.min(dots(MAX_BAR_MM), Math.floor(width / (code128.length + 2 * QUIET_MODULES))) : 0;
  const bars = bar >= thinnest ? code128 : undefined;
  const upper = Math.floor(Math.min(width / 3, bars ? (height - 3 * margin) * 0.6 : height - 2 * margin));
  const cell = Math.floor(upper / dataMatrix.length);
  if (cell < thinnest) return badRequest(`${code} does not fit a label of ${stock.widthMm} x ${stock.heightMm} mm`);

  const textX = 2 * margin + cell * dataMatrix.length;
  const room = width - margin - textX;
  const barsY = 2 * margin + upper;
  return [
    `^XA^CI28^LH0,0^PW${width}^LL${height}`,
    picture(margin, margin, dataMatrix, cell, cell),
    line(textX, margin, upper * 0.42, room, title),
    line(textX, margin + Math.round(upper * 0.55), upper * 0.26, room, caption),
    ...(bars
      ? [picture(Math.floor((width - bars.length * bar) / 2), barsY, [bars], bar, height - margin - barsY)]
      : []),
    '^XZ\n',
  ].join('\n');
}
