import type { ComponentChildren, VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { Values } from './form.js';
import { Button } from './layout.js';

interface RepeatedProps<Item> {
  /** As the API names the list, so that its complaints find their field. */
  name: string;
  noun: string;
  initial?: readonly Item[];
  children(at: string, item: Partial<Item>): ComponentChildren;
}

/** One or more rows of fields. Read them with `repeatedIn`. */
export function Repeated<Item>({ name, noun, initial, children }: RepeatedProps<Item>): VNode {
  const first: readonly Partial<Item>[] = initial?.length ? initial : [{}];
  const [rows, setRows] = useState(() => first.map((item, key) => ({ item, key })));
  const nextKey = useRef(rows.length);
  return (
    <div class="repeated">
      {rows.map((row, index) => (
        <div key={row.key} class="field-row">
          <input type="hidden" name={`${name}#`} />
          {children(`${name}[${index}].`, row.item)}
          <Button
            look="quiet"
            icon="minus"
            label={`Remove ${noun} ${index + 1}`}
            disabled={rows.length === 1}
            onClick={() => setRows(rows.filter((other) => other !== row))}
          />
        </div>
      ))}
      <Button look="quiet" icon="plus" onClick={() => setRows([...rows, { item: {}, key: nextKey.current++ }])}>
        Another {noun}
      </Button>
    </div>
  );
}

export const repeatedIn = <Item,>(values: Values, name: string, read: (at: string) => Item): Item[] =>
  values.all(`${name}#`).map((_, index) => read(`${name}[${index}].`));
