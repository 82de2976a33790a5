import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Bom, BomEntry } from '../../../domain/tracking/bom.js';
import { call } from '../api/client.js';
import { useQuery } from '../api/query.js';
import { actor } from '../api/session.js';
import { dayAndTime, number } from '../format.js';
import { FormDialog, openDialog } from '../ui/dialog.js';
import { Field, type Option, type Values } from '../ui/form.js';
import { Button, Card, Empty, Loaded } from '../ui/layout.js';
import { Pager, paging, Table } from '../ui/table.js';
import { ImportButton } from './import.js';
import { useJobOptions } from './job-filter.js';
import { JobsSection } from './section.js';

const PER_PAGE = 5;

function EntryFields({ at, entry, jobs }: { at: string; entry: Partial<BomEntry>; jobs: Option[] }): VNode {
  const chosen = entry.contributingJobIds ?? [];
  // There is always one empty list, for a further job.
  const [lists, setLists] = useState(chosen.length + 1);
  return (
    <div class="entry-fields">
      <Field name={`${at}partType`} label="Part" initial={entry.partType} />
      <Field
        name={`${at}requiredQuantityPerBuild`}
        label="Needed"
        type="number"
        initial={entry.requiredQuantityPerBuild}
      />
      <div>
        {Array.from({ length: lists }, (_, list) => (
          <Field
            key={list}
            name={`${at}jobs`}
            label={list === 0 ? 'Made by job' : 'And by'}
            initial={chosen[list]}
            options={[['', 'None'], ...jobs]}
            onInput={() => setLists(Math.max(lists, list + 2))}
          />
        ))}
      </div>
    </div>
  );
}

function BomDialog({ bom }: { bom?: Bom }): VNode {
  const jobs = useJobOptions(bom?.entries.flatMap(({ contributingJobIds }) => contributingJobIds));
  const [rows, setRows] = useState((bom?.entries ?? [{}]).map((entry: Partial<BomEntry>, key) => ({ entry, key })));
  const save = (values: Values): Promise<unknown> => {
    const entries = rows.map((_, index) => ({
      partType: values.text(`entries[${index}].partType`),
      requiredQuantityPerBuild: values.number(`entries[${index}].requiredQuantityPerBuild`),
      contributingJobIds: values.all(`entries[${index}].jobs`).filter(Boolean),
    }));
    return bom
      ? call('bom.edit', { id: bom.id, entries, changeDescription: values.text('changeDescription'), userId: actor() })
      : call('bom.create', { name: values.text('name'), entries, userId: actor() });
  };
  return (
    <FormDialog
      wide
      title={bom ? `New version of ${bom.name}` : 'New bill of materials'}
      submit="Save"
      disabled={!jobs}
      onSubmit={save}
    >
      {bom ? <Field name="changeDescription" label="What changes, and why" /> : <Field name="name" label="Name" />}
      <div class="editor">
        {jobs &&
          rows.map((row, index) => (
            <fieldset key={row.key} aria-label={`Line ${index + 1}`}>
              <span class="mark">{index + 1}</span>
              <EntryFields at={`entries[${index}].`} entry={row.entry} jobs={jobs} />
              <Button
                look="quiet"
                icon="bin"
                label={`Remove line ${index + 1}`}
                disabled={rows.length === 1}
                onClick={() => setRows(rows.filter((other) => other !== row))}
              />
            </fieldset>
          ))}
        <Button icon="plus" onClick={() => setRows([...rows, { entry: {}, key: (rows.at(-1)?.key ?? 0) + 1 }])}>
          Add line
        </Button>
      </div>
    </FormDialog>
  );
}

function BomCard({ bom }: { bom: Bom }): VNode {
  const [last] = useQuery('bom.versions', { id: bom.id }).data ?? [];
  return (
    <Card
      title={bom.name}
      aside={
        <Button icon="pen" needs="bom.edit" onClick={() => openDialog(<BomDialog bom={bom} />)}>
          Edit
        </Button>
      }
    >
      {last && (
        <p class="muted">
          Version {last.versionNumber + 1}: {last.changeDescription} ({last.changedBy}, {dayAndTime(last.createdAt)})
        </p>
      )}
      <Loaded answer={useQuery('bom.get', { id: bom.id }, { liveMs: 5000 })}>
        {({ summary }) => (
          <Table
            rows={summary.entries}
            columns={[
              ['Part', ({ partType }) => partType],
              ['Needed', (entry) => number(entry.requiredQuantityPerBuild), 'number'],
              ['Completed', (entry) => number(entry.totalCompleted), 'number'],
              ['In progress', (entry) => number(entry.totalInProgress), 'number'],
              ['Outstanding', (entry) => <b>{number(entry.totalOutstanding)}</b>, 'number'],
            ]}
          />
        )}
      </Loaded>
    </Card>
  );
}

export function BomsPage(): VNode {
  const actions = (
    <>
      <ImportButton kind="boms" />
      <Button icon="plus" look="primary" needs="bom.create" onClick={() => openDialog(<BomDialog />)}>
        New bill
      </Button>
    </>
  );
  return (
    <JobsSection tab="Bills of materials" actions={actions}>
      <Loaded answer={useQuery('bom.list', paging(PER_PAGE))}>
        {(boms) => (
          <>
            {boms.length === 0 && (
              <Card>
                <Empty icon="part" title="No bills of materials yet">
                  List the parts of an assembly and the jobs that make them, to see what is still missing.
                </Empty>
              </Card>
            )}
            {boms.slice(0, PER_PAGE).map((bom) => (
              <BomCard key={bom.id} bom={bom} />
            ))}
            <Pager found={boms.length} rows={PER_PAGE} />
          </>
        )}
      </Loaded>
    </JobsSection>
  );
}
