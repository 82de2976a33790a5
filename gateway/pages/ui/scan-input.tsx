import type { RefObject, VNode } from 'preact';
import { useEffect, useLayoutEffect, useMemo, useRef } from 'preact/hooks';
import { Bursts } from './bursts.js';
import { Icon } from './icon.js';

/** A scanner that has been silent for this long will not end its code. */
const CUT_OFF_MS = 1500;
const TAKES_TEXT = 'input:not([type=radio], [type=checkbox]), textarea';

/** Sends typing that no other field wants to this input, so that a scanner works without a click. */
export function useStrayKeys(input: RefObject<HTMLInputElement | null>): void {
  useLayoutEffect(() => {
    const catchKey = (event: KeyboardEvent): void => {
      const isSign = event.key.length === 1 && event.key !== ' ' && !event.metaKey && (event.altKey || !event.ctrlKey);
      const inFront = (input.current?.closest('dialog') ?? null) === document.querySelector('dialog');
      if (!isSign || !inFront || (event.target as Element).matches(TAKES_TEXT)) return;
      input.current?.focus();
      input.current?.select();
    };
    document.addEventListener('keydown', catchKey);
    return () => document.removeEventListener('keydown', catchKey);
  }, [input]);
}

interface ScanInputProps {
  label: string;
  button: string;
  onScan(code: string): void;
  onTyping?(): void;
  /** Keys came at a scanner's speed, and no Enter or Tab after them. The next scan replaces them. */
  onCutOff?(): void;
}

export function ScanInput({ label, button, onScan, onTyping, onCutOff }: ScanInputProps): VNode {
  const input = useRef<HTMLInputElement>(null);
  const bursts = useMemo(() => new Bursts(), []);
  const silence = useRef<number | undefined>(undefined);
  useStrayKeys(input);
  useEffect(() => () => clearTimeout(silence.current), []);
  const send = (event: Event): void => {
    event.preventDefault();
    clearTimeout(silence.current);
    bursts.take();
    const code = input.current?.value.trim();
    if (input.current) input.current.value = '';
    if (code) onScan(code);
  };
  const onInput = (): void => {
    onTyping?.();
    clearTimeout(silence.current);
    silence.current = window.setTimeout(() => {
      // A person may roll over three keys as fast, but not over all that they type.
      const burst = bursts.take();
      if (!onCutOff || !burst || burst.length < (input.current?.value.length ?? 0) - 1) return;
      input.current?.select();
      onCutOff();
    }, CUT_OFF_MS);
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    bursts.note(event);
    // Some scanners end a code with Tab.
    if (event.key === 'Tab' && input.current?.value) send(event);
  };
  return (
    <form class="scan" onSubmit={send}>
      <Icon name="scan" />
      <input
        ref={input}
        aria-label={label}
        placeholder={label}
        autocomplete="off"
        autocapitalize="off"
        spellcheck={false}
        onInput={onInput}
        onKeyDown={onKeyDown}
      />
      <button type="submit" class="button">
        {button}
      </button>
    </form>
  );
}
