import { parentPort, workerData } from 'node:worker_threads';
import bwip from 'bwip-js';
import type { Label, Wording } from './label.js';

function code128(text: string): string | undefined {
  // Scanners disagree about Code 128's upper half, and a misread serial may be another part's.
  if (!/^[ -~]+$/.test(text)) return undefined;
  const [{ sbs: widths }] = bwip.raw({ bcid: 'code128', text }) as unknown as [{ sbs: number[] }];
  return widths.map((width, place) => (place % 2 === 0 ? '1' : '0').repeat(width)).join('');
}

function dataMatrix(text: string): string[] {
  const [{ pixs, pixx }] = bwip.raw({ bcid: 'datamatrix', text }) as unknown as [{ pixs: number[]; pixx: number }];
  return Array.from({ length: pixs.length / pixx }, (_, row) => pixs.slice(row * pixx, (row + 1) * pixx).join(''));
}

parentPort?.postMessage(
  (workerData as Wording[]).map(
    (wording): Label => ({ ...wording, code128: code128(wording.code), dataMatrix: dataMatrix(wording.code) }),
  ),
);
