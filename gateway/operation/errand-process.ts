// The process in which a running gateway has its database checked or copied.
import { stepBack } from '../base/priority.js';
import { Damaged } from '../store/damage.js';
import { backUp, checkDatabase } from './copy.js';
import type { Errand, Outcome } from './errand.js';

async function run(errand: Errand): Promise<Outcome> {
  try {
    if (errand.kind === 'check') {
      checkDatabase(errand.dataDir);
      return {};
    }
    const { lostFiles } = await backUp(errand.dataDir, errand.file, errand.spareBytes);
    return { warning: lostFiles && `It lacks ${lostFiles.length} of the stored files. ${lostFiles[0]}` };
  } catch (error) {
    return { error: (error as Error).message, damaged: error instanceof Damaged };
  }
}

stepBack();
console.log(JSON.stringify(await run(JSON.parse(process.argv[2] as string) as Errand)));
