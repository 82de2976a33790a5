import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import type { Output } from '../api/client.js';
import { LIVE, useQuery } from '../api/query.js';
import { may } from '../api/session.js';
import { clock, counted, number, percent } from '../format.js';
import { UplinkFigure } from '../health/uplink-figure.js';
import { Due, JobProgress } from '../jobs/progress.js';
import { UnservedSteps } from '../jobs/step-name.js';
import { href } from '../location.js';
import { NoStations } from '../station/no-stations.js';
import { Badge, Bar, Button, Card, Empty, Figure, Loaded, Notice, Page } from '../ui/layout.js';
import { StationTile } from './station-tile.js';

type Floor = Output<'floor.get'>;

const JOBS_SHOWN = 6;
const STEPS_SHOWN = 8;

function MeanOee({ reports }: { reports: Output<'oee.list'> }): VNode {
  const known = reports.flatMap(({ oee }) => oee ?? []);
  const mean = known.reduce((sum, oee) => sum + oee, 0) / known.length;
  const about = known.length > 0 ? `Mean of ${counted(known.length, 'station')}` : reports[0]?.missing[0];
  const doubtful = reports.filter(({ warning }) => warning).length;
  return (
    <Figure label="OEE" value={percent(known.length > 0 ? mean : null)} tone={doubtful > 0 ? 'warn' : undefined}>
      {doubtful > 0 ? `The standard time is wrong at ${counted(doubtful, 'station')}` : about}
    </Figure>
  );
}

function Steps({ steps }: Floor): VNode {
  const longest = steps.toSorted((a, b) => b.queuedCount - a.queuedCount).slice(0, STEPS_SHOWN);
  // A heap of parts that were never begun must not dwarf the queues.
  const most = longest[0]?.queuedCount || Math.max(1, ...longest.map(({ serialCount }) => serialCount));
  return (
    <Card
      title="Parts at each step"
      aside={
        steps.length > STEPS_SHOWN && (
          <span class="muted">
            The longest {STEPS_SHOWN} of {steps.length} queues
          </span>
        )
      }
    >
      <ul class="queues">
        {steps
          .filter((step) => longest.includes(step))
          .map(({ name, serialCount, queuedCount, isLongestQueue }) => (
            <li key={name}>
              <span>
                {name} {isLongestQueue && <Badge tone="warn">Bottleneck</Badge>}
              </span>
              <Bar
                parts={[
                  [queuedCount / most, isLongestQueue ? 'warn' : 'info'],
                  [(Math.min(most, serialCount) - queuedCount) / most, 'soft'],
                ]}
              />
              <b>{number(serialCount)}</b>
            </li>
          ))}
      </ul>
      <small>Pale bars are parts at the first step of their route. They are no bottleneck.</small>
    </Card>
  );
}

const Jobs = ({ jobs, openJobCount }: Floor): VNode => (
  <Card
    title="Jobs"
    aside={
      <a href={href(['jobs'])}>
        {openJobCount > jobs.length ? `${number(openJobCount - jobs.length)} more open` : 'All jobs'}
      </a>
    }
  >
    <ul class="open-jobs">
      {jobs.map((job) => (
        <li key={job.id}>
          <div>
            <a href={href(['jobs', job.id])}>{job.name}</a>
            {job.dueDate && (
              <small>
                Due <Due job={job} progress={job.progress} />
              </small>
            )}
          </div>
          <JobProgress progress={job.progress} />
        </li>
      ))}
    </ul>
  </Card>
);

const NoWork = ({ jobCount }: Floor): VNode => (
  <Card>
    <Empty
      icon="jobs"
      title="No parts in progress"
      action={
        <div class="actions">
          {jobCount === 0 && (
            <Button look="primary" needs="station.create" href={href(['setup'])}>
              Set up a first job
            </Button>
          )}
          <Button look={jobCount === 0 ? undefined : 'primary'} href={href(['jobs'])}>
            Go to jobs
          </Button>
        </div>
      }
    >
      {jobCount === 0
        ? 'Start by making a job, giving it a route and creating its parts.'
        : 'Open a job and create its parts.'}
    </Empty>
  </Card>
);

export function FloorPage(): VNode {
  const health = useQuery('health.get', {}, { everyMs: 2000 }).data;
  const floor = useQuery('floor.get', { limit: JOBS_SHOWN }, LIVE);
  const stations = useQuery('station.list', {}, { everyMs: 1000 }).data;
  const reports = useQuery('oee.list', {}, { liveMs: 10_000, everyMs: 60_000 }).data ?? [];
  const isNew = floor.data?.jobCount === 0 && stations?.length === 0 && may('station.create');
  useEffect(() => {
    if (isNew) location.replace(href(['setup']));
  }, [isNew]);
  const down = stations?.filter(({ state }) => state === 'outage').length ?? 0;
  const working = stations?.filter(({ state }) => state === 'working').length ?? 0;
  return (
    <Page
      title="Floor"
      about={health && `Gateway ${health.gatewayId} · Station figures cover the last 24 hours`}
      actions={<time class="wall-clock">{clock(Date.now())}</time>}
    >
      {health?.storage.ok === false && (
        <Notice tone="bad">Nothing can be stored, so every part is refused: {health.storage.error}</Notice>
      )}
      <Loaded answer={floor}>
        {(data) => (
          <>
            <div class="figures">
              <Figure label="In progress" value={number(data.inProgress)}>
                in {counted(data.openJobCount, 'job')}
              </Figure>
              <Figure label="Completed" value={number(data.completed)}>
                {number(data.scrapped)} scrapped
              </Figure>
              <Figure
                label="Working"
                value={`${working} of ${stations?.length ?? 0}`}
                tone={down > 0 ? 'bad' : undefined}
              >
                {down > 0 ? `${counted(down, 'station')} down` : 'No outage'}
              </Figure>
              <MeanOee reports={reports} />
              {health && <UplinkFigure {...health} />}
            </div>
            {stations?.length === 0 ? <NoStations /> : <UnservedSteps />}
            <div class="tiles stations">
              {stations?.map((station) => (
                <StationTile
                  key={station.id}
                  station={station}
                  report={reports.find((report) => report.station === station.id)}
                />
              ))}
            </div>
            {data.inProgress === 0 ? (
              <NoWork {...data} />
            ) : (
              <div class="columns even">
                <Steps {...data} />
                <Jobs {...data} />
              </div>
            )}
          </>
        )}
      </Loaded>
    </Page>
  );
}
