// Decides who a caller is. Every listener of a gateway or a hub asks here.
import type { Socket } from 'node:net';
import type { AccessConfig } from '../../../config/access.js';
import { ConfigError } from '../../../config/error.js';
import type { ListenerConfig } from '../../../config/shared.js';
import type { Log } from '../../base/log.js';
import type { Grant } from '../../base/roles.js';
import { Brake } from './brake.js';
import { type Credential, Keyring } from './keyring.js';
import { isLoopback } from './loopback.js';

/** For a caller without a credential, on a listener that asks for none. */
export const ALL_RIGHTS: Grant = { role: 'supervisor' };

export class Access {
  readonly keyring: Keyring;
  readonly #brake = new Brake();
  readonly #log: Log;

  /** Throws if one of the `listeners`, which are named by their keys, could let nobody in. */
  constructor(
    readonly config: AccessConfig,
    tokensFile: string,
    listeners: Record<string, ListenerConfig>,
    log: Log,
  ) {
    this.#log = log;
    this.keyring = new Keyring(tokensFile, log);
    try {
      for (const [key, listener] of Object.entries(listeners)) this.#review(key, listener);
    } catch (error) {
      this.close();
      throw error;
    }
  }

  requiresCredentials({ host }: ListenerConfig): boolean {
    return isLoopback(host) ? this.config.requireOnLoopback : !this.config.trustedNetwork;
  }

  /**
   * Until a first token is made, a secret counts as not sent: some PLCs cannot leave the password blank.
   * The file is looked at first, so that a token works, or stops working, as soon as `floorgate token` returns.
   */
  check(kind: 'token' | 'session', secret: string | undefined): Credential | 'wrong' | undefined {
    if (!secret) return undefined;
    this.keyring.refresh();
    return this.keyring.find(kind, secret) ?? (this.keyring.inUse ? 'wrong' : undefined);
  }

  /** Resolves when the refusal may be sent. */
  async failedLogin(socket: Socket, who: string, advice: string): Promise<void> {
    const address = socket.remoteAddress ?? 'an unknown address';
    const { delayMs, first } = this.#brake.fail(address, performance.now());
    if (first) this.#log.warn(`Refused ${who} from ${address}: ${advice}. Further failures are slowed, not logged`);
    if (!(await this.#brake.wait(delayMs))) socket.destroy();
  }

  close(): void {
    this.keyring.close();
  }

  #review(key: string, listener: ListenerConfig): void {
    const exposed = !isLoopback(listener.host);
    if (!this.requiresCredentials(listener)) {
      if (exposed) this.#log.warn(`access.trustedNetwork is set: whoever reaches ${key}.port may do anything`);
      return;
    }
    const make = 'Make one with `floorgate token create NAME --role ROLE --config FILE` (for a hub, add --hub)';
    const none = `there is no token in ${this.keyring.file}`;
    // Once tokens have been in use, having none left must not stop the wired stations.
    if (!this.keyring.inUse) {
      throw new ConfigError(
        exposed
          ? `${key}.host is ${listener.host}, which other machines can reach, so it needs credentials, and ${none}. ` +
              `${make}, or set access.trustedNetwork: true to let anyone on the network do anything`
          : `access.requireOnLoopback is set, and ${none}. ${make}`,
      );
    }
    if (this.keyring.size === 0) this.#log.warn(`Nobody can use ${key}.port: ${none} that is good. ${make}`);
    if (exposed && !listener.tls) this.#log.warn(`Tokens cross the network unencrypted. Set ${key}.tls to prevent it`);
  }
}
