// A kill leaves unsynced writes in the page cache, where the next start finds them. If it answers a resend from those,
// which writes nothing, a power cut must not take them away. On a busy floor another commit soon syncs them, so this
// has one sender, and tries a kill at each call of its commit.
import { disk } from './faulty-disk.js';
import { httpSender } from './senders.js';
import { STEPS } from './workers.js';

/** Resolves with the findings. */
export async function killThenCut(box, route) {
  const { post, close } = httpSender(box);
  const restart = async () => {
    await box.stop();
    const error = await box.start();
    if (error) throw error;
  };
  const findings = [];
  await restart();
  for (let calls = 0, isAnswered = false; !isAnswered; calls++) {
    const [{ id: serial }] = await post('/api/serials', { ...route, quantity: 1 });
    const send = () => post(`/api/stations/${STEPS[0]}-http/events`, { id: calls, type: 'start', serial });
    disk.arm({ kind: 'kill', calls, length: 1, seed: 1 });
    isAnswered = (await send()).ok;
    while (disk.isArmed()) await post('/api/users', { name: 'In the way' });
    await restart();
    const { seq } = await send();
    disk.arm({ kind: 'power', calls: 0, length: 1, seed: 0 });
    await post('/api/users', { name: 'Never stored' });
    await restart();
    if (box.store.audit.at(seq)?.serialId !== serial)
      findings.push(`lost: the start of ${serial}, after a kill and a power cut`);
  }
  close();
  return findings;
}
