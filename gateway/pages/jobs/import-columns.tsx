// How an import reads each column of a file, and the choice of another reading.
import type { VNode } from 'preact';
import type { Preview } from '../../commands/imports.js';
import type { ImportKind } from '../../formats/sheets/columns.js';
import { type Column, Table } from '../ui/table.js';

type Reading = Preview['columns'][number];

/** The gateway's advice names the command's flags, where the page has a control. */
export const inPageWords = (message: string): string =>
  message
    .replaceAll(/leave it out with --map ".*"/g, 'choose "Leave out"')
    .replaceAll(/with --map "[^"]*"/g, 'under "Read as"')
    .replaceAll(/\(--date-order.*\)/g, 'under "Dates"')
    .replaceAll(/ \(--decimal.*\)/g, ' below the columns')
    .replaceAll('Give --sheet', 'Choose');

const label = (column: string): string => column.replaceAll(/[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`);

interface Props {
  kind: ImportKind;
  preview: Preview;
  onAssign(heading: string, column: string): void;
}

export function ImportColumns({ kind, preview, onAssign }: Props): VNode {
  const { required, all } = GATEWAY.IMPORT_COLUMNS[kind];
  const choice = ({ heading, field, problem }: Reading): VNode => (
    <select
      aria-label={`Read ${heading} as`}
      aria-invalid={problem !== undefined}
      value={field ?? (problem ? '' : '-')}
      onChange={({ currentTarget }) => onAssign(heading, currentTarget.value)}
    >
      {problem && (
        <option value="" disabled>
          Choose…
        </option>
      )}
      <option value="-">Leave out</option>
      {all.map((column) => (
        <option key={column} value={column}>
          {label(column)}
          {required.includes(column) && ' (required)'}
        </option>
      ))}
    </select>
  );
  const result = ({ field, readAs, note, problem }: Reading): VNode => (
    <>
      {field && readAs}
      {(problem ?? note) && <small class={problem && 'error'}>{problem ? `It ${inPageWords(problem)}` : note}</small>}
    </>
  );
  const columns: Column<Reading>[] = [
    ['Heading', ({ heading }) => heading],
    ['First value', ({ example }) => example],
    ['Read as', choice],
    ['Gives', result],
  ];
  return (
    <div class="field import-columns">
      <Table rows={preview.columns} columns={columns} />
    </div>
  );
}
