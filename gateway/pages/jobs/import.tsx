import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { ImportReport } from '../../commands/imports.js';
import type { ImportKind } from '../../formats/sheets/columns.js';
import { request } from '../api/client.js';
import { actor } from '../api/session.js';
import { counted, number } from '../format.js';
import { queryString } from '../location.js';
import { closeDialog, Dialog, openDialog } from '../ui/dialog.js';
import { Field, Form, type Values } from '../ui/form.js';
import { Button, Notice } from '../ui/layout.js';

const KINDS: Record<ImportKind, string> = {
  jobs: 'Jobs with their routes, one row a step',
  serials: 'Serial numbers',
  certs: 'Certificates',
  boms: 'Bills of materials',
};

/** A file is always tried first, so that the user sees what it would create. */
function ImportDialog({ first }: { first: ImportKind }): VNode {
  const [kind, setKind] = useState(first);
  const [tried, setTried] = useState<ImportReport>();
  const { required, all } = GATEWAY.IMPORT_COLUMNS[kind];
  const send = async (values: Values): Promise<void> => {
    const file = values.file('file');
    if (!file) throw new Error('file is required');
    const url = `api/import/${kind}${queryString({ dryRun: !tried, userId: actor() })}`;
    const report = await request<ImportReport>('POST', url, file);
    if (report.dryRun) setTried(report);
    else closeDialog();
  };
  const choose = (chosen: string): void => {
    setKind(chosen as ImportKind);
    setTried(undefined);
  };
  const others = all.filter((column) => !required.includes(column));
  return (
    <Dialog title="Import a CSV file">
      <Form
        submit={tried ? 'Import' : 'Check the file'}
        onSubmit={send}
        beside={<Button onClick={closeDialog}>Cancel</Button>}
      >
        <Field name="kind" label="It holds" initial={first} options={Object.entries(KINDS)} onInput={choose} />
        <Field
          name="file"
          label="File"
          type="file"
          hint={`Columns: ${required.join(', ')}. Optional: ${others.join(', ')}.`}
          onInput={() => setTried(undefined)}
        />
        {tried && (
          <Notice tone={tried.ignoredColumns.length > 0 ? 'warn' : 'good'}>
            {counted(tried.rows, 'row')} checked. The import will create{' '}
            {Object.entries(tried.created)
              .map(([what, count]) => `${what}: ${number(count)}`)
              .join(', ')}
            .{tried.ignoredColumns.length > 0 && ` These columns will be ignored: ${tried.ignoredColumns.join(', ')}.`}
          </Notice>
        )}
      </Form>
    </Dialog>
  );
}

export const ImportButton = ({ kind }: { kind: ImportKind }): VNode => (
  <Button icon="upload" needs="import.rows" onClick={() => openDialog(<ImportDialog first={kind} />)}>
    Import CSV
  </Button>
);
