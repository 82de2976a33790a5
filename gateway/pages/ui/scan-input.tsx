import type { RefObject, VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { Icon } from './icon.js';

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
}

export function ScanInput({ label, button, onScan }: ScanInputProps): VNode {
  const input = useRef<HTMLInputElement>(null);
  useStrayKeys(input);
  const send = (event: Event): void => {
    event.preventDefault();
    const code = input.current?.value.trim();
    if (input.current) input.current.value = '';
    if (code) onScan(code);
  };
  // Some scanners end a code with Tab.
  const onKeyDown = (event: KeyboardEvent): void => {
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
        onKeyDown={onKeyDown}
      />
      <button type="submit" class="button">
        {button}
      </button>
    </form>
  );
}
