import { createInterface } from 'node:readline';
import type { Verdict } from '../../domain/stations/verdict.js';
import { EXIT_FAILED } from '../base/exit.js';
import { answerOf, type ClientOptions, connect } from './client.js';
import { verdictLine } from './verdict-line.js';

/** Exits with 1 if any scan was refused. */
export async function scan(
  station: string,
  code: string | undefined,
  options: ClientOptions & { json?: boolean },
): Promise<void> {
  const send = await connect(options);
  const sendScan = async (text: string): Promise<void> => {
    const verdict = await answerOf<Verdict>(
      await send(`/api/stations/${encodeURIComponent(station)}/scans`, {
        method: 'POST',
        headers: { 'content-type': 'application/json' },
        body: JSON.stringify({ code: text }),
      }),
    );
    console.log(options.json ? JSON.stringify(verdict) : verdictLine(verdict));
    if (!verdict.ok) process.exitCode = EXIT_FAILED;
  };
  if (code !== undefined) return sendScan(code);

  const attended = process.stdin.isTTY;
  if (attended) console.error(`Scanning at ${station}. Ctrl-D ends.`);
  for await (const line of createInterface({ input: process.stdin, crlfDelay: Number.POSITIVE_INFINITY })) {
    if (line.trim() === '') continue;
    await sendScan(line).catch((error: Error) => {
      // At a terminal the next scan would otherwise be typed into the shell.
      if (!attended) throw error;
      console.error(`NO  ${error.message}`);
    });
  }
}
