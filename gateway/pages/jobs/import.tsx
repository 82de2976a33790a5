import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { FileReport, Preview } from '../../commands/imports.js';
import type { ImportKind } from '../../formats/sheets/columns.js';
import { request } from '../api/client.js';
import { actor } from '../api/session.js';
import { counted, number } from '../format.js';
import { closeDialog, Dialog, openDialog } from '../ui/dialog.js';
import { Field, Form, type Option } from '../ui/form.js';
import { Button, Notice } from '../ui/layout.js';
import { ImportColumns, inPageWords } from './import-columns.js';

const KINDS: Record<ImportKind, string> = {
  jobs: 'Jobs with their routes, one row a step',
  serials: 'Serial numbers',
  certs: 'Certificates',
  boms: 'Bills of materials',
  users: 'Users and their qualifications',
};
const AS_FOUND: Option = ['', 'As the cells show'];
const DATE_ORDERS: Option[] = [
  AS_FOUND,
  ['dmy', 'Day first: 31/01/2027'],
  ['mdy', 'Month first: 01/31/2027'],
  ['ymd', 'Year first: 27/01/31'],
];
const DECIMALS: Option[] = [AS_FOUND, ['point', 'Point: 1,234.5'], ['comma', 'Comma: 1.234,5']];

/** All that the user has said. `map` is from a heading to its column, or to a dash. */
interface Choices {
  kind: ImportKind;
  file?: File;
  sheet?: string;
  dateOrder?: string;
  decimal?: string;
  map: [heading: string, column: string][];
}

function upload<Answer>({ kind, file, map, ...rest }: Choices, mode?: 'preview' | 'dryRun'): Promise<Answer> {
  const given = Object.entries({ ...rest, userId: actor() }).filter((entry): entry is [string, string] => !!entry[1]);
  const query = new URLSearchParams([...given, ...map.map(([heading, column]) => ['map', `${column}=${heading}`])]);
  if (mode) query.set(mode, 'true');
  return request<Answer>('POST', `api/import/${kind}?${query}`, file).catch((error: Error) => {
    throw new Error(inPageWords(error.message));
  });
}

function Outcome({ report: { rows, created, ignoredColumns, skippedRows } }: { report: FileReport }): VNode {
  const counts = Object.entries(created).map(([what, count]) => `${what}: ${number(count)}`);
  return (
    <Notice tone={ignoredColumns.length + skippedRows.length > 0 ? 'warn' : 'good'}>
      {counted(rows, 'row')} checked. The import will create {counts.join(', ')}.
      {ignoredColumns.length > 0 && ` These columns will be ignored: ${ignoredColumns.join(', ')}.`}
      {skippedRows.slice(0, 5).map(({ row, reason }) => ` Row ${row} is skipped: ${reason}.`)}
      {skippedRows.length > 5 && ` So are ${number(skippedRows.length - 5)} more.`}
    </Notice>
  );
}

/** A file is always tried first, with the very choices that it is then imported with. */
function ImportDialog({ first }: { first: ImportKind }): VNode {
  const choices = useRef<Choices>({ kind: first, map: [] });
  const [kind, setKind] = useState(first);
  const [preview, setPreview] = useState<Preview>();
  const [tried, setTried] = useState<FileReport>();

  const change = async (changes: Partial<Choices>): Promise<void> => {
    const asked = { ...choices.current, ...changes };
    choices.current = asked;
    setKind(asked.kind);
    setTried(undefined);
    // What is wrong with the file is said when it is checked.
    const answer = asked.file && (await upload<Preview>(asked, 'preview').catch(() => undefined));
    if (choices.current !== asked) return;
    asked.sheet = answer?.sheet ?? asked.sheet;
    if (answer) setPreview(answer);
    else setPreview((shown) => shown && { ...shown, columns: [] });
  };
  const startAgain = (changes: Partial<Choices>): void => {
    setPreview(undefined);
    void change({ sheet: undefined, dateOrder: undefined, decimal: undefined, map: [], ...changes });
  };
  const assign = (heading: string, column: string): void => {
    const others = choices.current.map.filter(
      ([other, held]) => other !== heading && (held !== column || held === '-'),
    );
    void change({ map: [...others, [heading, column]] });
  };
  const send = async (): Promise<void> => {
    const asked = choices.current;
    if (!asked.file) throw new Error('file is required');
    const report = await upload<FileReport>(asked, tried ? undefined : 'dryRun');
    if (!report.dryRun) closeDialog();
    else if (choices.current === asked) setTried(report);
  };
  const { required } = GATEWAY.IMPORT_COLUMNS[kind];
  const { sheets = [], sheet } = preview ?? {};
  return (
    <Dialog title="Import a workbook or a CSV file" wide>
      <Form
        submit={tried ? 'Import' : 'Check the file'}
        onSubmit={send}
        beside={
          <>
            {tried && <Outcome report={tried} />}
            <Button onClick={closeDialog}>Cancel</Button>
          </>
        }
      >
        <Field
          half
          name="kind"
          label="It holds"
          initial={first}
          options={Object.entries(KINDS)}
          onInput={(chosen) => startAgain({ kind: chosen as ImportKind })}
        />
        <Field
          half
          name="file"
          label="File"
          type="file"
          hint={`.xlsx or CSV, with the columns ${required.join(', ')}.`}
          onInput={(_, { files }) => startAgain({ file: files?.[0] })}
        />
        {sheets.length > 1 && (
          <Field
            half
            name="sheet"
            label="Sheet"
            initial={sheet}
            options={sheets.map((name): Option => [name, name])}
            onInput={(name) => change({ sheet: name, map: [] })}
          />
        )}
        {preview && preview.columns.length > 0 && (
          <>
            <ImportColumns kind={kind} preview={preview} onAssign={assign} />
            <Field
              half
              name="dateOrder"
              label="Dates"
              initial={choices.current.dateOrder}
              options={DATE_ORDERS}
              onInput={(dateOrder) => change({ dateOrder })}
            />
            <Field
              half
              name="decimal"
              label="Decimal mark"
              initial={choices.current.decimal}
              options={DECIMALS}
              onInput={(decimal) => change({ decimal })}
            />
          </>
        )}
      </Form>
    </Dialog>
  );
}

/** Either button takes either file. */
export const ImportButton = ({ kind }: { kind: ImportKind }): VNode => (
  <>
    {['Import CSV', 'Import Excel'].map((label) => (
      <Button key={label} icon="upload" needs="import.rows" onClick={() => openDialog(<ImportDialog first={kind} />)}>
        {label}
      </Button>
    ))}
  </>
);
