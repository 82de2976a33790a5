import { describeAddress, type LineConfig } from '../../config/line.js';
import type { StationInput } from '../../domain/stations/event.js';
import type { Verdict } from '../../domain/stations/verdict.js';
import type { Device, StationLink } from '../device.js';
import type { Message } from '../message.js';
import { type Session, supervise } from '../supervisor.js';
import { decodeText, showText } from '../text.js';
import type { Connection } from './connection.js';
import { type Frame, MAX_FRAME_BYTES } from './framer.js';
import { openLine, readFrames } from './frames.js';

/** The most frames that one device has waiting for a commit, so that a flood leaves room for other stations. */
const WINDOW = 16;
/** More scans than this in one read were not made one by one. */
const BURST_FRAMES = 4;

/** What the frames on a line mean, and how they are answered. */
export interface LineProtocol {
  kind: string;
  /** Undefined for a frame that needs no answer. */
  read(frame: Buffer): Message | undefined;
  reply(verdict: Verdict): Buffer;
}

const oversize = (start: Buffer): StationInput => ({
  kind: 'unreadable',
  code: 'BAD_EVENT',
  problem: `The frame is longer than ${MAX_FRAME_BYTES} bytes`,
  raw: `${showText(decodeText(start))}...`,
});

/** A device that sends a frame and is answered on the same line, after the commit. */
export function startLineDevice(line: LineConfig, protocol: LineProtocol, link: StationLink): Device {
  const inputOf = ({ kind, bytes }: Frame): Message | undefined =>
    kind === 'whole' ? protocol.read(bytes) : oversize(bytes);

  async function answer(all: Frame[], connection: Connection, session: Session): Promise<void> {
    const fragment = all.find(({ kind }) => kind === 'fragment');
    if (fragment) {
      const raw = showText(decodeText(fragment.bytes));
      session.warn('Dropped a fragment: its start or end is missing. If this repeats, check framing and baudRate', {
        raw,
      });
    }
    const frames = all.filter(({ kind }) => kind !== 'fragment');
    for (let at = 0; at < frames.length && !session.signal.aborted; at += WINDOW) {
      const inputs = frames.slice(at, at + WINDOW).flatMap((frame) => inputOf(frame) ?? []);
      for (const input of frames.length > BURST_FRAMES ? inputs : []) {
        if (input.kind !== 'serial') continue;
        input.details = { ...input.details, burst: true };
        session.warn('Scans came in a burst, so their times are not when they were made. Is batch mode on?');
      }
      const answers = inputs.map((input) => (input.kind === 'batch' ? link.submitBatch(input) : link.submit(input)));
      const reply = Buffer.concat((await Promise.all(answers)).flat().map(protocol.reply));
      if (reply.length > 0 && !connection.write(reply)) session.warn('Dropped an answer: the device is not reading');
    }
    // A whole scan after the fragment has its own verdict.
    if (protocol.kind === 'scanner' && all.at(-1)?.kind === 'fragment') session.cutOff();
    else if (all.length > 0) session.whole();
  }

  return supervise({ kind: protocol.kind, address: describeAddress(line) }, link, async (session) => {
    const { signal } = session;
    const connection = await openLine(line, signal);
    let answering = Promise.resolve();
    // What is being committed still gets its answer.
    const close = (): Promise<void> => answering.then(connection.close, connection.close);
    const frames = (batch: Frame[]): Promise<void> => {
      answering = answer(batch, connection, session);
      return answering;
    };
    signal.addEventListener('abort', close);
    try {
      await readFrames(connection, line, { ready: session.up, bytes: session.heard, frames }, signal);
    } finally {
      signal.removeEventListener('abort', close);
      await close();
    }
  });
}
