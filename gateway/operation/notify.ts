// Telling systemd how we are. Node cannot send on a Unix datagram socket, so systemd-notify does.
import { execFile } from 'node:child_process';
import type { Log } from '../base/log.js';

const SEND_TIMEOUT_MS = 6000;

function send(log: Log, ...assignments: string[]): void {
  execFile('systemd-notify', assignments, { timeout: SEND_TIMEOUT_MS }, (error) => {
    if (error) log.warn(`Could not tell systemd ${assignments[0]}: ${error.message.trim()}`);
  }).unref();
}

/** A third of the time that systemd allows, or nothing if it does not watch this process. */
function pingEveryMs(): number | undefined {
  const { WATCHDOG_USEC, WATCHDOG_PID = String(process.pid) } = process.env;
  const allowedMs = Number(WATCHDOG_USEC) / 1000;
  return allowedMs > 0 && Number(WATCHDOG_PID) === process.pid ? Math.min(allowedMs / 3, 60_000) : undefined;
}

/**
 * Says that the service is ready, and feeds the watchdog each time `progress` comes back. It should go through the
 * service's real work, and resolve with a line for `systemctl status`. Returns the way to say that it is stopping.
 */
export function notifySystemd(log: Log, progress: () => Promise<string>): () => void {
  if (!process.env.NOTIFY_SOCKET) return () => {};
  send(log, 'READY=1');
  const everyMs = pingEveryMs();
  let waiting = false;
  const ping = async (): Promise<void> => {
    if (waiting) return;
    waiting = true;
    try {
      send(log, 'WATCHDOG=1', `STATUS=${(await progress()).replace(/\p{Cc}+/gu, ' ')}`);
    } catch (error) {
      log.error({ err: error }, 'The watchdog was not fed');
    }
    waiting = false;
  };
  const timer = everyMs === undefined ? undefined : setInterval(ping, everyMs).unref();
  return () => {
    clearInterval(timer);
    send(log, 'STOPPING=1');
  };
}
