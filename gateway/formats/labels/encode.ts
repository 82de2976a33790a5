// bwip-js takes far longer to load and to encode than a verdict may wait, so it runs in a thread.
import { threadQueue } from '../../base/threads.js';
import type { Label, Wording } from './label.js';

const inThread = threadQueue<Wording[], Label[]>('formats/labels/encode-thread.js', 'requests for labels');

export const encodeLabels = async (wordings: Wording[]): Promise<Label[]> =>
  wordings.length === 0 ? [] : inThread(wordings);
