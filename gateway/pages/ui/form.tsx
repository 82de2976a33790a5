// Forms keep what was typed, and show the API's complaint beside the field that it names.
import { type ComponentChildren, createContext, type TargetedSubmitEvent, type VNode } from 'preact';
import { useContext, useId, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { actor, ownName, presence } from '../api/session.js';
import { useShared } from '../shared.js';
import { useWords } from '../words/language.js';
import { Notice, type Parent } from './layout.js';

export class Values {
  readonly #data: FormData;

  constructor(form: HTMLFormElement) {
    this.#data = new FormData(form);
  }

  text(name: string): string {
    return String(this.#data.get(name) ?? '').trim();
  }

  optional(name: string): string | undefined {
    return this.text(name) || undefined;
  }

  /** What is no number goes to the API as null, which has words for it. */
  number(name: string): number {
    return this.text(name) === '' ? Number.NaN : Number(this.text(name));
  }

  optionalNumber(name: string): number | undefined {
    return this.text(name) === '' ? undefined : this.number(name);
  }

  file(name: string): File | undefined {
    const file = this.#data.get(name);
    return file instanceof File && file.name ? file : undefined;
  }

  files(name: string): File[] {
    return this.#data.getAll(name).filter((file): file is File => file instanceof File && file.name !== '');
  }

  all(name: string): string[] {
    return this.#data.getAll(name).map(String);
  }

  lines(name: string): string[] {
    return this.text(name)
      .split('\n')
      .map((line) => line.trim())
      .filter(Boolean);
  }
}

interface Problem {
  message: string;
  field?: string;
}
const ProblemContext = createContext<Problem | undefined>(undefined);

/** The API's messages start with the field: `steps[1].name is required`, `serialIds[3] must be…`. */
function problemIn(form: HTMLFormElement, message: string): Problem {
  const [first = ''] = message.split(/[ :]/);
  const field = [first, first.replace(/\[\d+\]$/, '')].find((name) => form.elements.namedItem(name));
  return { message, field };
}

/** By the second half of a double click, the button may be confirming something that nobody has read. */
function ignoreSecondClick(event: MouseEvent): void {
  if (event.detail > 1) event.preventDefault();
}

interface FormProps extends Parent {
  submit: string;
  danger?: boolean;
  disabled?: boolean;
  /** Stands before the submit button. */
  beside?: ComponentChildren;
  onSubmit(values: Values): unknown;
}

export function Form({ submit, danger, disabled, beside, onSubmit, children }: FormProps): VNode {
  const [problem, setProblem] = useState<Problem>();
  const [busy, setBusy] = useState(false);
  const sending = useRef(false);
  const element = useRef<HTMLFormElement>(null);
  useLayoutEffect(() => {
    if (problem) element.current?.querySelector<HTMLElement>('[aria-invalid=true]')?.focus();
  }, [problem]);

  const send = async (event: TargetedSubmitEvent<HTMLFormElement>): Promise<void> => {
    event.preventDefault();
    const form = event.currentTarget;
    if (sending.current || disabled) return;
    sending.current = true;
    setBusy(true);
    setProblem(undefined);
    try {
      await onSubmit(new Values(form));
    } catch (error) {
      setProblem(problemIn(form, (error as Error).message));
    }
    sending.current = false;
    setBusy(false);
  };
  return (
    <form class="form" ref={element} noValidate autocomplete="off" onSubmit={send}>
      <div class="fields">
        <ProblemContext.Provider value={problem}>{children}</ProblemContext.Provider>
      </div>
      <footer>
        {problem && !problem.field && <Notice tone="bad">{problem.message}</Notice>}
        {beside}
        <button
          type="submit"
          class={`button ${danger ? 'danger' : 'primary'}`}
          disabled={busy || disabled}
          onClick={ignoreSecondClick}
        >
          {submit}
        </button>
      </footer>
    </form>
  );
}

export type Option = readonly [value: string, label: string];

interface FieldProps {
  name: string;
  label: string;
  hint?: string;
  /** What it holds at first. */
  initial?: string | number;
  type?: 'text' | 'number' | 'date' | 'datetime-local' | 'password' | 'pin' | 'file' | 'files' | 'lines';
  options?: readonly Option[];
  /** The id of a datalist. */
  list?: string;
  half?: boolean;
  onInput?(value: string, control: HTMLInputElement): void;
}

export function Field({ name, label, hint, initial, type = 'text', options, list, half, onInput }: FieldProps): VNode {
  const id = useId();
  const problem = useContext(ProblemContext);
  const [first] = useState(String(initial ?? ''));
  // Beside its field, `steps[3].limits[0].min` needs only its last word.
  const error = problem?.field === name ? problem.message.slice(name.lastIndexOf('.') + 1) : undefined;
  const common = {
    id,
    name,
    'aria-invalid': error !== undefined,
    'aria-describedby': (error ?? hint) && `${id}-about`,
    onInput: (event: Event) => onInput?.((event.target as HTMLInputElement).value, event.target as HTMLInputElement),
  };
  let control = (
    <input
      {...common}
      type={type as 'text'}
      list={list}
      step="any"
      defaultValue={type === 'file' ? undefined : first}
    />
  );
  if (type === 'files') control = <input {...common} type="file" multiple />;
  if (type === 'pin') control = <input {...common} type="password" inputMode="numeric" autocomplete="one-time-code" />;
  if (type === 'lines') control = <textarea {...common} rows={3} defaultValue={first} />;
  if (options) {
    control = (
      <select {...common}>
        {options.map(([value, text]) => (
          <option key={value} value={value} selected={value === first}>
            {text}
          </option>
        ))}
      </select>
    );
  }
  return (
    <div class={half ? 'field half' : 'field'}>
      <label for={id}>{label}</label>
      {control}
      {(error ?? hint) && (
        <small id={`${id}-about`} class={error && 'error'} role={error ? 'alert' : undefined}>
          {error ?? hint}
        </small>
      )}
    </div>
  );
}

interface ChoicesProps {
  name: string;
  label: string;
  options: readonly Option[];
  initial?: readonly string[];
  many?: boolean;
}

/** Options large enough for a glove. */
export function Choices({ name, label, options, initial = [], many }: ChoicesProps): VNode {
  const problem = useContext(ProblemContext);
  return (
    <fieldset class="field choices">
      <legend>{label}</legend>
      {options.map(([value, text]) => (
        <label key={value}>
          <input
            type={many ? 'checkbox' : 'radio'}
            name={name}
            value={value}
            defaultChecked={initial.includes(value)}
          />
          {text}
        </label>
      ))}
      {problem?.field === name && (
        <small class="error" role="alert">
          {problem.message}
        </small>
      )}
    </fieldset>
  );
}

/** For what the audit trail must put a name to. It asks only if nobody is signed in, and offers the name again next time. */
export function ByField(): VNode {
  const { yourName } = useWords();
  return useShared(presence).person ? (
    <input type="hidden" name="userId" value={actor()} />
  ) : (
    <Field half name="userId" label={yourName} initial={actor()} onInput={(name) => ownName.set(name.trim())} />
  );
}
