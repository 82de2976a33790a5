import { remembered } from '../shared.js';
import type { Tone } from '../ui/layout.js';

export const muted = remembered('muted');

/** Pitches in hertz, one after the other: rising for yes, a low triple buzz for no. */
const TUNES: Record<Tone, number[]> = {
  good: [880, 1320],
  bad: [196, 196, 196],
  warn: [520, 520],
  info: [740],
  plain: [],
};

let audio: AudioContext | undefined;

/** A browser allows sound only after a touch or a key. */
export function wakeSound(): void {
  audio ??= new AudioContext();
  void audio.resume();
}

export function play(tone: Tone): void {
  // A suspended context would keep the notes, and play an old yes when it wakes.
  if (muted.value || audio?.state !== 'running') return;
  const seconds = tone === 'bad' ? 0.22 : 0.11;
  const volume = new GainNode(audio, { gain: 0.25 });
  volume.connect(audio.destination);
  for (const [index, frequency] of TUNES[tone].entries()) {
    const note = new OscillatorNode(audio, { frequency, type: tone === 'bad' ? 'square' : 'sine' });
    note.connect(volume);
    note.start(audio.currentTime + index * seconds);
    note.stop(audio.currentTime + (index + 0.8) * seconds);
  }
}
