import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import type { Writer } from '../store/writer.js';

const PROGRAM = fileURLToPath(new URL('./errand-process.js', import.meta.url));
const DEADLINE_MS = 2 * 3_600_000;

export type Errand = { dataDir: string } & ({ kind: 'check' } | { kind: 'backup'; file: string; spareBytes: number });

export interface Outcome {
  error?: string;
  damaged?: boolean;
  /** Of a backup that was made without some stored files. */
  warning?: string;
}

/** Runs in a process of its own, and settles with its warning once that has ended. Damage that it finds stops the writer. */
export async function runErrand(errand: Errand, writer: Writer, signal: AbortSignal): Promise<string | undefined> {
  const { error, damaged, warning } = await new Promise<Outcome>((resolve) => {
    const args = [PROGRAM, JSON.stringify(errand)];
    const child = execFile(process.execPath, args, { timeout: DEADLINE_MS }, (failure, stdout) => {
      signal.removeEventListener('abort', abort);
      const answer = failure ? undefined : /^\{.*\}$/m.exec(stdout)?.[0];
      const ending = failure?.signal ?? failure?.code ?? 'no answer';
      resolve(answer ? (JSON.parse(answer) as Outcome) : { error: `its process ended with ${ending}` });
    });
    const abort = (): boolean => child.kill('SIGKILL');
    signal.addEventListener('abort', abort);
  });
  if (error === undefined) return warning;
  if (damaged) writer.condemn(new Error(error));
  throw new Error(error);
}
