// The form for a step's limits. It shows how each value stands, and the gateway judges.
import type { VNode } from 'preact';
import { useId, useMemo, useState } from 'preact/hooks';
import { meets } from '../../../domain/tracking/meets-limit.js';
import type { Limit } from '../../../domain/tracking/step-rules.js';
import { Bursts } from '../ui/bursts.js';
import { Badge, Button } from '../ui/layout.js';
import { useWords } from '../words/language.js';
import { rangeOf, read } from './reading.js';
import type { Screen } from './use-verdicts.js';

interface RowProps {
  limit: Limit;
  text: string;
  onText(text: string): void;
  onScan(code: string): void;
}

function focusNext(input: HTMLInputElement): void {
  const all = [...(input.closest('.measurements')?.querySelectorAll('input') ?? [])];
  const next = all[all.indexOf(input) + 1];
  if (next) next.focus();
  else input.blur();
}

function Row({ limit, text, onText, onScan }: RowProps): VNode {
  const words = useWords();
  const id = useId();
  const bursts = useMemo(() => new Bursts(), []);
  const { value, problem } = read(limit, text, words);
  const inside = value !== undefined && meets(limit, value);
  const isText = typeof limit.equals === 'string';

  // Gauges and scanners both type, and end with Enter or Tab. What is no number came from a scanner.
  const onKeyDown = (event: KeyboardEvent): void => {
    bursts.note(event);
    if (event.key !== 'Enter' && event.key !== 'Tab') return;
    const input = event.currentTarget as HTMLInputElement;
    const burst = bursts.take();
    if (burst && !isText && /[a-z]/i.test(burst) && !/^[+-]?[\d.,]+\s*[a-z]{1,3}$/i.test(burst)) {
      event.preventDefault();
      input.value = input.value.replace(burst, '');
      onText(input.value);
      onScan(burst);
    } else if (event.key === 'Enter') focusNext(input);
  };
  const choice = (answer: boolean): VNode => (
    <label>
      <input type="radio" name={id} checked={value === answer} onChange={() => onText(String(answer))} />
      {answer ? words.yes : words.no}
    </label>
  );
  return (
    <li>
      <label id={`${id}-name`} for={id}>
        <b>{limit.name}</b>
        <small>{rangeOf(limit, words)}</small>
      </label>
      {typeof limit.equals === 'boolean' ? (
        <div class="choices" role="radiogroup" aria-labelledby={`${id}-name`}>
          {choice(true)}
          {choice(false)}
        </div>
      ) : (
        <input
          id={id}
          value={text}
          // A tablet's decimal keypad may have no minus.
          inputMode={isText || (limit.min ?? Number(limit.equals ?? -1)) < 0 ? 'text' : 'decimal'}
          autocomplete="off"
          maxLength={200}
          aria-invalid={text.trim() !== '' && !inside}
          onFocus={(event) => event.currentTarget.select()}
          onInput={(event) => onText(event.currentTarget.value)}
          onKeyDown={onKeyDown}
        />
      )}
      {problem && <Badge tone="warn">{problem}</Badge>}
      {value !== undefined && (
        <Badge tone={inside ? 'plain' : 'bad'}>{inside ? words.inLimits : words.outOfLimits}</Badge>
      )}
    </li>
  );
}

const freshId = (): string => `screen-${crypto.getRandomValues(new Uint32Array(2)).join('-')}`;

interface MeasurementsProps {
  serial: string;
  limits: Limit[];
  screen: Screen;
  disabled: boolean;
}

/** It is no `form`, so that no Enter can send it. */
export function Measurements({ serial, limits, screen, disabled }: MeasurementsProps): VNode {
  const words = useWords();
  // The id lasts until a verdict comes, so that values which are sent again after a lost answer count once.
  const [{ texts, id }, setDraft] = useState({ texts: new Map<string, string>(), id: freshId() });
  const [sending, setSending] = useState(false);
  const values = limits.flatMap((limit) => {
    const { value } = read(limit, texts.get(limit.name) ?? '', words);
    return value === undefined ? [] : { limit, value };
  });
  const fails = values.some(({ limit, value }) => meets(limit, value) === false);
  const mistyped = limits.some((limit) => read(limit, texts.get(limit.name) ?? '', words).problem);
  // One value outside its limits fails the part, so the others need not be measured.
  const ready = !mistyped && (fails || values.length === limits.length);

  const send = async (): Promise<void> => {
    setSending(true);
    const measurements = Object.fromEntries(values.map(({ limit, value }) => [limit.name, value]));
    const verdict = await screen.report({ type: 'complete', serial, measurements, id });
    if (verdict) setDraft({ texts: verdict.ok || verdict.code === 'FAILED' ? new Map() : texts, id: freshId() });
    setSending(false);
  };
  const change = (name: string, text: string): void => {
    screen.dropYes();
    setDraft((draft) => ({ texts: new Map(draft.texts).set(name, text), id: freshId() }));
  };
  return (
    <section class="measurements" aria-label={words.measurements}>
      <ul>
        {limits.map((limit) => (
          <Row
            key={limit.name}
            limit={limit}
            text={texts.get(limit.name) ?? ''}
            onText={(text) => change(limit.name, text)}
            onScan={(code) => screen.scan(code)}
          />
        ))}
      </ul>
      <Button look={fails ? 'danger' : 'primary'} disabled={disabled || sending || !ready} onClick={send}>
        {fails ? words.recordFailure(serial) : words.recordPart(serial)}
      </Button>
    </section>
  );
}
