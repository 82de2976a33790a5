import type { VNode } from 'preact';
import { Icon } from '../ui/icon.js';
import { useWords } from '../words/language.js';
import type { Sign } from './signs.js';

/** A message of up to this length is shown at full size. */
const ROOMY_LETTERS = 100;

/** Long text is made smaller, and never cut off. */
export function Panel({ sign }: { sign: Sign }): VNode {
  const words = useWords();
  const { tone, icon, serial } = sign;
  const [word, message, english] = sign.text(words);
  const letters = message.length + (english?.length ?? 0) * 0.6;
  const sizes = {
    '--word-letters': String(word.length),
    '--serial-letters': String(serial?.length ?? 1),
    '--message-scale': String(Math.min(1, Math.sqrt(ROOMY_LETTERS / letters))),
  };
  return (
    <section class={`verdict ${tone}`} style={sizes} aria-label={words.verdict} aria-live="assertive">
      <div class="verdict-word">
        <Icon name={icon} />
        <strong>{word}</strong>
      </div>
      {serial && <p class="verdict-serial">{serial}</p>}
      <p class="verdict-message">
        {message}
        {english && <span lang="en">{english}</span>}
      </p>
    </section>
  );
}
