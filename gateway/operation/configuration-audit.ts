// The configuration goes into the log whenever it changes, so that a new box can be set up from the hub alone.
import { configurationText } from '../../config/without-secrets.js';
import { timestamp } from '../base/clock.js';
import type { Basics } from '../cell/basics.js';

/** `written` is the configuration as its file has it. A full disk must not stop the gateway, so a failure is only logged. */
export async function auditConfiguration(
  { clock, log, store }: Pick<Basics, 'clock' | 'log' | 'store'>,
  written: unknown,
): Promise<void> {
  const { audit, configurations, writer } = store;
  const text = await configurationText(written);
  const keep = (): void => void configurations.put({ id: 'gateway', text });
  // The first one changes nothing, and gets no entry of its own.
  audit.onFirstEntry = keep;
  try {
    if (audit.head.seq === 0 || configurations.find('gateway')?.text === text) return;
    await writer.submit(() => {
      audit.append({ action: 'config_changed' }, { now: timestamp(clock), userId: 'system' });
      keep();
    });
  } catch (error) {
    log.error(
      `The configuration was not audited, and will be at the next start or reload: ${(error as Error).message}`,
    );
  }
}
