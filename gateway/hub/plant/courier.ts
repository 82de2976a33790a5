// Sends one gateway its orders, each until that gateway's log shows it.
import { NO_ANSWER } from '../calls.js';
import type { HubServices } from '../extension.js';
import { groupedBy } from '../rows.js';
import { COMMANDS, lockPlant, markDone } from './orders.js';
import { type Order, parcelIdIn, requestFor } from './requests.js';

const MOST_UNANSWERED = 32;
const FIRST_RETRY_MS = 500;
const MAX_RETRY_MS = { unanswered: 4000, refused: 15_000 };

/** What is known of one request. The orders for the parts of one parcel share it. */
interface Errand {
  orders: [Order, ...Order[]];
  tries: number;
  sentAtMs: number;
  dueAtMs: number;
  isOut?: boolean;
  isRefused?: boolean;
  /** The gateway has carried it out, and its log shows that by this entry. */
  doneSeq?: number;
  answeredAtMs?: number;
}

const commandOf = ({ orders }: Errand): Order['command'] => orders[0].command;

/** No part may arrive ahead of a recall or a revocation that could be about it. */
export const guardsArrivals = (command: string): boolean => command === 'plant.hold' || command === 'plant.revoke';

function mustWait(errand: Errand, other: Errand): boolean {
  if (other.doneSeq !== undefined || other === errand) return false;
  if (commandOf(errand) === 'serial.receive') return guardsArrivals(commandOf(other));
  // A part that is refused, and what follows it, must not keep all others from their work.
  const isAboutArrival = commandOf(other) === 'serial.receive' || other.orders[0].input.includes('"part":{');
  return commandOf(errand) === 'plant.settle' && !(other.isRefused && isAboutArrival);
}

export class Courier {
  readonly #hub: HubServices;
  readonly #gatewayId: string;
  readonly #wake: () => void;
  #errands = new Map<string, Errand>();
  /** Of the latest request to be answered. */
  #heard = { atMs: Number.NEGATIVE_INFINITY, sentAtMs: 0 };

  constructor(
    hub: HubServices,
    gatewayId: string,
    readonly epoch: string,
    wake: () => void,
  ) {
    this.#hub = hub;
    this.#gatewayId = gatewayId;
    this.#wake = wake;
  }

  /** All that are pending, as they stood together with the epoch's admission. */
  take(pending: Order[]): void {
    const ofParcel = ({ command, input, id }: Order): string =>
      input.startsWith('{"parcelId"') ? command + input : id;
    const sorted = pending.toSorted((a, b) => COMMANDS.indexOf(a.command) - COMMANDS.indexOf(b.command));
    const errands = new Map<string, Errand>();
    for (const group of groupedBy(sorted, ofParcel).values()) {
      const orders = group as Errand['orders'];
      const errand = this.#errands.get(orders[0].id) ?? { orders, tries: 0, sentAtMs: 0, dueAtMs: 0 };
      errands.set(orders[0].id, Object.assign(errand, { orders }));
    }
    this.#errands = errands;
  }

  /** Waits for no answer, so that one that is lost holds up nothing. */
  async work(): Promise<void> {
    await this.#confirm();
    const nowMs = performance.now();
    const errands = [...this.#errands.values()];
    // A gateway answers in order, so one that is still answering earlier requests is slow, and has lost nothing.
    const isBusy = nowMs - this.#heard.atMs < FIRST_RETRY_MS;
    const isEarly = ({ isOut, sentAtMs, dueAtMs }: Errand): boolean =>
      dueAtMs > nowMs || (isOut === true && isBusy && sentAtMs > this.#heard.sentAtMs);
    let room = MOST_UNANSWERED - errands.filter((errand) => errand.isOut && isEarly(errand)).length;
    const waits = new Map<string, boolean>();
    for (const errand of errands) {
      if (room <= 0) break;
      if (isEarly(errand)) continue;
      const command = commandOf(errand);
      if (!waits.has(command))
        waits.set(
          command,
          errands.some((other) => mustWait(errand, other)),
        );
      if (waits.get(command)) continue;
      room--;
      const input = await requestFor(this.#hub.read, errand.orders[0]);
      void this.#send(errand, input);
    }
  }

  async #send(errand: Errand, input: object): Promise<void> {
    const { request, transaction, log } = this.#hub;
    const gatewayId = this.#gatewayId;
    const waitMs = FIRST_RETRY_MS * 2 ** Math.min(errand.tries++, 10);
    const sentAtMs = performance.now();
    Object.assign(errand, { isOut: true, sentAtMs, dueAtMs: sentAtMs + Math.min(waitMs, MAX_RETRY_MS.unanswered) });
    const answer = await request(gatewayId, commandOf(errand), { ...input, epoch: this.epoch });
    if (!answer.ok && answer.error.code === NO_ANSWER) return;
    errand.isOut = false;
    this.#heard = { atMs: performance.now(), sentAtMs };
    const { seq } = Object(answer.ok && answer.data) as { seq?: number };
    if (Number.isSafeInteger(seq)) {
      errand.doneSeq ??= seq;
      errand.answeredAtMs ??= this.#heard.atMs;
      errand.dueAtMs = this.#heard.atMs + MAX_RETRY_MS.unanswered;
    }
    if (!answer.ok) {
      const { code, message } = answer.error;
      // Not these two: one is from another epoch, and the other from a disk that may recover.
      errand.isRefused = code !== 'NOT_FOUND' && code !== 'STORAGE_FAILED';
      errand.dueAtMs = sentAtMs + Math.min(waitMs, MAX_RETRY_MS.refused);
      if (message !== errand.orders[0].error) {
        errand.orders[0].error = message;
        log.warn({ gatewayId }, `The gateway refuses ${commandOf(errand)}: ${message}`);
        const ids = JSON.stringify(errand.orders.map(({ id }) => id));
        await transaction((sql) =>
          sql.all(
            `UPDATE hub_orders SET error = ? WHERE gateway_id = ? AND done_epoch IS NULL AND id ${sql.inTexts}`,
            ...[message.toWellFormed(), gatewayId, ids],
          ),
        ).catch(() => {
          errand.orders[0].error = null;
        });
      }
    }
    this.#wake();
  }

  /** For orders that leave no entry of their own, or whose entry the hub had before. */
  async #confirm(): Promise<void> {
    const { read, transaction } = this.#hub;
    const [gatewayId, { epoch }] = [this.#gatewayId, this];
    const nowMs = performance.now();
    const answered = [...this.#errands].filter(([, { answeredAtMs, orders }]) => {
      const hasOwnEntry = orders[0].command === 'serial.receive' || orders[0].command === 'plant.hold';
      return answeredAtMs !== undefined && (!hasOwnEntry || answeredAtMs + FIRST_RETRY_MS <= nowMs);
    });
    if (answered.length === 0) return;
    const text = 'SELECT stored_seq FROM hub_chains WHERE gateway_id = ? AND epoch = ?';
    const storedSeq = (await read.all<{ stored_seq: number }>(text, gatewayId, epoch))[0]?.stored_seq ?? 0;
    const shown = answered.filter(([, { doneSeq }]) => (doneSeq as number) <= storedSeq);
    if (shown.length === 0) return;
    await transaction(async (sql) => {
      await lockPlant(sql);
      const isAdmitted = await sql.all('SELECT 1 FROM hub_lives WHERE gateway_id = ? AND epoch = ?', gatewayId, epoch);
      for (const [, { orders, doneSeq }] of isAdmitted.length > 0 ? shown : []) {
        const place = { gatewayId, epoch, seq: doneSeq as number };
        const [done] = await markDone(
          sql,
          place,
          orders.map(({ id }) => id),
        );
        if (done?.command !== 'serial.receive') continue;
        await sql.all(
          'UPDATE hub_legs SET received_at = ?, is_open = 0 WHERE to_id = ? AND parcel_id = ? AND is_open = 1',
          ...[new Date().toISOString(), gatewayId, parcelIdIn(done.input)],
        );
      }
    });
    for (const [id] of shown) this.#errands.delete(id);
  }
}
