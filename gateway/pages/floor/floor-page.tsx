import type { VNode } from 'preact';
import type { Output } from '../api/client.js';
import { LIVE, useQuery } from '../api/query.js';
import { clock, counted, dayAndTime, number, percent } from '../format.js';
import { Due, JobProgress } from '../jobs/progress.js';
import { href } from '../location.js';
import { NoStations } from '../station/stations-page.js';
import { Badge, Bar, Button, Card, Empty, Figure, Loaded, Notice, Page } from '../ui/layout.js';
import { StationTile } from './station-tile.js';

type Floor = Output<'floor.get'>;

const JOBS_SHOWN = 6;
const STEPS_SHOWN = 8;

function Uplink({ uplink }: Output<'health.get'>): VNode {
  if (!uplink.configured)
    return (
      <Figure label="Uplink" value="Off">
        The audit trail stays here
      </Figure>
    );
  const state = uplink.stuck ? 'Stuck' : uplink.connected ? 'Online' : 'Offline';
  return (
    <Figure label="Uplink" value={state} tone={state === 'Online' ? undefined : 'warn'}>
      Backlog: {number(uplink.backlog)}
      {uplink.sessionLost && ` · Session lost ${dayAndTime(uplink.sessionLost.at)}`}
    </Figure>
  );
}

function MeanOee({ reports }: { reports: Output<'oee.list'> }): VNode {
  const known = reports.flatMap(({ oee }) => oee ?? []);
  const mean = known.reduce((sum, oee) => sum + oee, 0) / known.length;
  return (
    <Figure label="OEE" value={percent(known.length > 0 ? mean : null)}>
      {known.length > 0 ? `Mean of ${counted(known.length, 'station')}` : reports[0]?.missing[0]}
    </Figure>
  );
}

function Steps({ steps }: Floor): VNode {
  const longest = steps.toSorted((a, b) => b.serialCount - a.serialCount).slice(0, STEPS_SHOWN);
  const most = longest[0]?.serialCount || 1;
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
          .map(({ name, serialCount, isLongestQueue }) => (
            <li key={name}>
              <span>
                {name} {isLongestQueue && <Badge tone="warn">Bottleneck</Badge>}
              </span>
              <Bar parts={[[serialCount / most, isLongestQueue ? 'warn' : 'info']]} />
              <b>{number(serialCount)}</b>
            </li>
          ))}
      </ul>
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
        <Button look="primary" href={href(['jobs'])}>
          Go to jobs
        </Button>
      }
    >
      {jobCount === 0
        ? 'Start by making a job, giving it a route and creating its serials.'
        : 'Open a job and create its serials.'}
    </Empty>
  </Card>
);

export function FloorPage(): VNode {
  const health = useQuery('health.get', {}, { everyMs: 2000 }).data;
  const floor = useQuery('floor.get', { limit: JOBS_SHOWN }, LIVE);
  const stations = useQuery('station.list', {}, { everyMs: 1000 }).data;
  const reports = useQuery('oee.list', {}, { liveMs: 10_000, everyMs: 60_000 }).data ?? [];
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
              {health && <Uplink {...health} />}
            </div>
            {stations?.length === 0 && <NoStations />}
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
