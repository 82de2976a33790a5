import type { VNode } from 'preact';
import type { Path, Step } from '../../../domain/tracking/path.js';
import type { Output } from '../api/client.js';
import { LIVE, useQuery } from '../api/query.js';
import { may } from '../api/session.js';
import { number, percent } from '../format.js';
import { href } from '../location.js';
import { useNames } from '../parts/entries.js';
import { WithdrawJobButton, WithdrawnNotice } from '../parts/withdraw.js';
import { openDialog } from '../ui/dialog.js';
import { Badge, Button, Card, Empty, Figure, Loaded, Page } from '../ui/layout.js';
import { Table } from '../ui/table.js';
import { JobDialog } from './job-dialog.js';
import { Due } from './progress.js';
import { ApplyTemplateDialog, AssignDialog, RouteDialog, SerialsDialog } from './route-dialogs.js';
import { MODES, ruleWords } from './rule-words.js';
import { UnservedSteps } from './step-name.js';

type FullJob = Output<'job.get'>;

function RouteCard({ job, path }: { job: FullJob; path: Path }): VNode {
  const counts = useQuery('path.get', { id: path.id }, LIVE).data?.distribution ?? [];
  // Parts at the first step wait to be begun, and are no queue.
  const longestQueue = Math.max(1, ...counts.slice(1).map(({ serialCount }) => serialCount));
  const nameOf = useNames();
  const missing = job.goalQuantity - job.progress.completedSerials - job.progress.inProgressSerials;
  const actions = (
    <>
      <Badge>Revision {path.revision}</Badge>
      <Badge>{MODES[path.advancementMode]}</Badge>
      <Button icon="pen" needs="path.update" onClick={() => openDialog(<RouteDialog job={job} path={path} />)}>
        Edit route
      </Button>
      <Button
        icon="plus"
        look="primary"
        needs="serial.create"
        onClick={() => openDialog(<SerialsDialog path={path} missing={missing} />)}
      >
        Create parts
      </Button>
    </>
  );
  const standing = ({ order }: Step): VNode => (
    <>
      {order > 0 && counts[order]?.serialCount === longestQueue && <Badge tone="warn">Bottleneck</Badge>}{' '}
      <a href={href(['parts'], { jobId: job.id, pathId: path.id, stepIndex: order, show: 'in_progress' })}>
        {number(counts[order]?.serialCount ?? 0)}
      </a>
    </>
  );
  const assignee = (step: Step): VNode | string | undefined =>
    may('step.assign') ? (
      <Button look="quiet" icon="user" onClick={() => openDialog(<AssignDialog step={step} />)}>
        {nameOf(step.assignedTo) ?? 'Assign'}
      </Button>
    ) : (
      nameOf(step.assignedTo)
    );
  return (
    <Card title={path.name} aside={actions}>
      <Table
        rows={path.steps}
        columns={[
          ['#', ({ order }) => <span class="mark">{order + 1}</span>, 'tight'],
          [
            'Step',
            (step) => (
              <>
                <b>{step.name}</b>
                <small>{ruleWords(step).join(' · ')}</small>
              </>
            ),
          ],
          ['Location', ({ location }) => location],
          ['Here now', standing, 'number'],
          ['Done', ({ order }) => number(counts[order]?.completedCount ?? 0), 'number'],
          ['Assigned to', assignee, 'end'],
        ]}
      />
    </Card>
  );
}

function Contents({ job }: { job: FullJob }): VNode {
  const { completedSerials, inProgressSerials, scrappedSerials, totalSerials, progressPercent } = job.progress;
  const adding = (
    <div class="actions">
      <Button
        icon="plus"
        look={job.paths.length === 0 ? 'primary' : undefined}
        needs="path.create"
        onClick={() => openDialog(<RouteDialog job={job} />)}
      >
        Add route
      </Button>
      <Button needs="template.apply" onClick={() => openDialog(<ApplyTemplateDialog job={job} />)}>
        Apply a template
      </Button>
    </div>
  );
  if (job.paths.length === 0) {
    return (
      <Card>
        <Empty icon="plan" title="This job has no route yet" action={adding}>
          A route lists the steps that each part goes through.
        </Empty>
      </Card>
    );
  }
  return (
    <>
      <div class="figures">
        <Figure label="Completed" value={number(completedSerials)}>
          {percent(Math.floor(progressPercent) / 100)} of {number(job.goalQuantity)}
        </Figure>
        <Figure label="In progress" value={number(inProgressSerials)} />
        <Figure label="Scrapped" value={number(scrappedSerials)} />
        <Figure label="Parts" value={number(totalSerials)} />
      </div>
      <UnservedSteps jobId={job.id} />
      {job.paths.map((path) => (
        <RouteCard key={path.id} job={job} path={path} />
      ))}
      {adding}
    </>
  );
}

export function JobPage({ id }: { id: string }): VNode {
  const answer = useQuery('job.get', { id }, LIVE);
  const job = answer.data;
  const actions = job && (
    <>
      <Button icon="part" href={href(['parts'], { jobId: id })}>
        Parts
      </Button>
      {!job.withdrawn && (
        <>
          <Button icon="label" href={href(['labels'], { jobId: id })}>
            Labels
          </Button>
          <Button icon="print" href={href(['conformity'], { jobId: id })}>
            Conformity
          </Button>
          <Button icon="pen" needs="job.update" onClick={() => openDialog(<JobDialog job={job} />)}>
            Edit job
          </Button>
          <WithdrawJobButton job={job} />
        </>
      )}
    </>
  );
  const about = job?.dueDate ? (
    <>
      Due <Due job={job} progress={job.progress} />
    </>
  ) : (
    job?.partNumber
  );
  return (
    <Page title={job?.name ?? 'Job'} about={about} back={href(['jobs'])} actions={actions}>
      <Loaded answer={answer}>
        {(found) => (found.withdrawn ? <WithdrawnNotice {...found.withdrawn} /> : <Contents job={found} />)}
      </Loaded>
    </Page>
  );
}
