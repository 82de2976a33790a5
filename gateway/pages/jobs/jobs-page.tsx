import type { VNode } from 'preact';
import { LIVE, useQuery } from '../api/query.js';
import { number } from '../format.js';
import { href, place } from '../location.js';
import { openDialog } from '../ui/dialog.js';
import { Filter } from '../ui/filters.js';
import { Button, Card, Empty } from '../ui/layout.js';
import { PagedTable, paging } from '../ui/table.js';
import { ImportButton } from './import.js';
import { JobDialog } from './job-dialog.js';
import { Due, JobProgress } from './progress.js';
import { JobsSection } from './section.js';

export function JobsPage(): VNode {
  const { search, withdrawn } = place.value.params;
  const actions = (
    <>
      <ImportButton kind="jobs" />
      <Button icon="plus" look="primary" needs="job.create" onClick={() => openDialog(<JobDialog />)}>
        New job
      </Button>
    </>
  );
  return (
    <JobsSection tab="Jobs" actions={actions}>
      <Card>
        <div class="filters">
          <Filter name="search" label="Search" />
          <Filter
            name="withdrawn"
            label="Show"
            options={[
              ['', 'Jobs'],
              ['true', 'Withdrawn'],
            ]}
          />
        </div>
        <PagedTable
          answer={useQuery(
            'job.list',
            { search, withdrawn: withdrawn === 'true', withProgress: true, ...paging() },
            LIVE,
          )}
          columns={[
            ['Job', ({ id, name }) => <a href={href(['jobs', id])}>{name}</a>],
            ['Due', (job) => <Due job={job} progress={job.progress} />, 'tight'],
            ['Completed', ({ progress }) => progress && <JobProgress progress={progress} />],
            ['In progress', ({ progress }) => number(progress?.inProgressSerials ?? 0), 'number'],
            ['Scrapped', ({ progress }) => number(progress?.scrappedSerials ?? 0), 'number'],
          ]}
          empty={
            <Empty icon="jobs" title={search || withdrawn ? 'No job matches' : 'No jobs yet'}>
              {!search &&
                !withdrawn &&
                'A job is an order for a quantity of one part. Press New job, or import a spreadsheet.'}
            </Empty>
          }
        />
      </Card>
    </JobsSection>
  );
}
