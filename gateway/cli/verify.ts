import { loadConfig } from '../../config/load.js';
import type { ChainHead } from '../../domain/audit/chain.js';
import { EXIT_FAILED, UsageError } from '../base/exit.js';
import { type Verification, verifyFolder } from '../store/verify.js';

function readExpected(text: string): ChainHead {
  const [, seq, hash] = /^([1-9]\d{0,14}):([0-9a-f]{64})$/.exec(text.toLowerCase()) ?? [];
  if (!hash) throw new UsageError("--expect takes an entry's number and its 64-digit hash, as SEQ:HASH");
  return { seq: Number(seq), hash };
}

function inWords({ problem, entries, firstSeq, headSeq, headHash, stateUnchecked }: Verification): string {
  if (problem) return `FAILED. ${problem.message}`;
  if (entries === 0) return 'OK. The database is sound, and its audit log is empty';
  const state = stateUnchecked ? `The state was not checked: ${stateUnchecked}` : 'The state is what they add up to';
  return `OK. The database is sound, and entries ${firstSeq} to ${headSeq} are intact. ${state}. Head: ${headSeq}:${headHash}`;
}

export async function verify(options: { config?: string; expect?: string; json?: boolean }): Promise<void> {
  const expected = options.expect === undefined ? undefined : readExpected(options.expect);
  const { gateway } = await loadConfig(options.config);
  const result = verifyFolder(gateway.dataDir, expected);
  console.log(options.json ? JSON.stringify(result) : inWords(result));
  if (!result.ok) process.exitCode = EXIT_FAILED;
}
