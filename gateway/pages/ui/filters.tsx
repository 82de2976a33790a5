// Filters live in the address, so that a list can be bookmarked and the back button works.
import type { VNode } from 'preact';
import { place, refine } from '../location.js';
import type { Option } from './form.js';

interface FilterProps {
  name: string;
  label: string;
  options?: readonly Option[];
  type?: 'search' | 'datetime-local';
}

export function Filter({ name, label, options, type = 'search' }: FilterProps): VNode {
  const value = place.value.params[name] ?? '';
  const change = (event: Event): void => refine({ [name]: (event.target as HTMLInputElement).value.trim() });
  return (
    // biome-ignore lint/a11y/noLabelWithoutControl: the control is chosen below
    <label class="filter">
      <span>{label}</span>
      {options ? (
        <select value={value} onChange={change}>
          {options.map(([option, text]) => (
            <option key={option} value={option}>
              {text}
            </option>
          ))}
        </select>
      ) : (
        <input ref={(input) => follow(input, value)} type={type as 'search'} onChange={change} />
      )}
    </label>
  );
}

/** A live list draws itself again every second, which must not wipe out what is being typed. */
function follow(input: HTMLInputElement | null, value: string): void {
  if (input && input !== document.activeElement) input.value = value;
}

/** What a `datetime-local` filter holds, as the API wants it. */
export const instantOf = (local: string | undefined): string | undefined =>
  local && !Number.isNaN(Date.parse(local)) ? new Date(local).toISOString() : undefined;
