import type { ComponentChildren, VNode } from 'preact';
import type { Answer } from '../api/query.js';
import { number } from '../format.js';
import { href, place } from '../location.js';
import { Button, Loaded } from './layout.js';

const PAGE_ROWS = 25;

/** `wide` columns are left out on a small screen. */
export type Column<Row> = [
  heading: string,
  cell: (row: Row) => ComponentChildren,
  style?: 'number' | 'wide' | 'end' | 'tight',
];

export function Table<Row>({ rows, columns }: { rows: readonly Row[]; columns: Column<Row>[] }): VNode {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: it may scroll, so the keyboard must reach it
    <div class="table" tabIndex={0}>
      <table>
        <thead>
          <tr>
            {columns.map(([heading, , style]) => (
              <th key={heading} class={style} scope="col">
                {heading}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row, index) => (
            // Keyed by id where there is one, so that a row which moves under a finger takes its buttons with it.
            <tr key={(row as { id?: string }).id ?? index}>
              {columns.map(([heading, cell, style]) => (
                <td key={heading} class={style}>
                  {cell(row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

/** The range to ask for. The one row too many tells whether there is a next page. */
export const paging = (rows = PAGE_ROWS): { limit: number; offset: number } => ({
  limit: rows + 1,
  offset: Math.max(0, Math.floor(Number(place.value.params.offset)) || 0),
});

/** What `PagedTable` takes, of a list that is here whole. */
export const pageOf = <Row,>(rows: Row[]): Row[] => rows.slice(paging().offset).slice(0, paging().limit);

export function Pager({ found, rows = PAGE_ROWS }: { found: number; rows?: number }): VNode | null {
  const { offset } = paging();
  if (offset === 0 && found <= rows) return null;
  const to = (start: number): string =>
    href(place.value.path, { ...place.value.params, offset: start > 0 ? start : '' });
  return (
    <footer class="pager">
      <span>{found > 0 && `${number(offset + 1)} to ${number(offset + Math.min(found, rows))}`}</span>
      <Button icon="back" label="Previous page" disabled={offset === 0} href={to(offset - rows)} />
      <Button icon="next" label="Next page" disabled={found <= rows} href={to(offset + rows)} />
    </footer>
  );
}

interface PagedProps<Row> {
  answer: Answer<Row[]>;
  columns: Column<Row>[];
  empty: VNode;
}

/** For the answer to a query that was asked with `paging()`. */
export function PagedTable<Row>({ answer, columns, empty }: PagedProps<Row>): VNode {
  return (
    <Loaded answer={answer}>
      {(rows) => (
        <>
          {rows.length > 0 ? <Table rows={rows.slice(0, PAGE_ROWS)} columns={columns} /> : empty}
          <Pager found={rows.length} />
        </>
      )}
    </Loaded>
  );
}
