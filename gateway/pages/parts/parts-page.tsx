import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { type ApiError, call, type Input } from '../api/client.js';
import { useQuery } from '../api/query.js';
import { go, href, place, queryString, refine } from '../location.js';
import { Filter } from '../ui/filters.js';
import { Button, Card, Empty, Notice, Page } from '../ui/layout.js';
import { ScanInput } from '../ui/scan-input.js';
import { PagedTable, paging } from '../ui/table.js';
import { PART_COLUMNS } from './status.js';

const SHOWN: Record<string, Input<'serial.list'>> = {
  in_progress: { status: 'in_progress' },
  held: { onHold: true },
  completed: { status: 'completed' },
  scrapped: { status: 'scrapped' },
  withdrawn: { status: 'withdrawn' },
};

/** Opens the part that a code names. Any other text becomes a search. */
export function PartFinder(): VNode {
  const [problem, setProblem] = useState<string>();
  const find = async (code: string): Promise<void> => {
    setProblem(undefined);
    try {
      go(['parts', (await call('label.identify', { code })).id]);
    } catch (error) {
      const { message } = error as ApiError;
      if (message.startsWith('Serial not found')) go(['parts'], { search: code });
      else setProblem(message);
    }
  };
  return (
    <div class="finder">
      <ScanInput label="Scan or search a serial" button="Find" onScan={find} />
      {problem && <Notice tone="bad">{problem}</Notice>}
    </div>
  );
}

export function PartsPage(): VNode {
  const { search, show = '', jobId, pathId, stepIndex } = place.value.params;
  const filter = { search, jobId, pathId, stepIndex, ...SHOWN[show] };
  const narrowed = Object.values(filter).some(Boolean);
  const parts = useQuery('serial.list', { ...filter, newestFirst: !jobId, ...paging() }, { liveMs: 3000 });
  const job = useQuery('job.get', jobId ? { id: jobId } : undefined).data;
  const step = job?.paths.find(({ id }) => id === pathId)?.steps[Number(stepIndex)];
  const scope = [search && `“${search}”`, job?.name, step?.name].filter(Boolean).join(' · ');
  return (
    <Page
      title="Parts"
      actions={
        <>
          <Button href={href(['carriers'])}>Carriers</Button>
          <PartFinder />
        </>
      }
    >
      <Card>
        <div class="filters">
          <Filter
            name="show"
            label="Status"
            options={[
              ['', 'All'],
              ['in_progress', 'In progress'],
              ['held', 'On hold'],
              ['completed', 'Completed'],
              ['scrapped', 'Scrapped'],
              ['withdrawn', 'Withdrawn'],
            ]}
          />
          {scope && (
            <Button icon="cross" onClick={() => refine({ search: '', jobId: '', pathId: '', stepIndex: '' })}>
              {scope}
            </Button>
          )}
          <span class="spring" />
          <Button icon="download" href={`api/export/serials${queryString(filter)}`}>
            Export CSV
          </Button>
          <Button icon="download" href={`api/export/serials.xlsx${queryString(filter)}`}>
            Export Excel
          </Button>
        </div>
        <PagedTable
          answer={parts}
          columns={PART_COLUMNS}
          empty={
            narrowed ? (
              <Empty icon="part" title="No part matches">
                Check the serial, or clear the filters.
              </Empty>
            ) : (
              <Empty icon="part" title="No parts yet" action={<Button href={href(['jobs'])}>Go to jobs</Button>}>
                Open a job and create its parts.
              </Empty>
            )
          }
        />
      </Card>
    </Page>
  );
}
