// From an empty gateway to a first scan. How far it has got is read from the gateway, so a reload loses nothing.
import type { ComponentChildren, VNode } from 'preact';
import type { Output } from '../api/client.js';
import { useQuery } from '../api/query.js';
import { may } from '../api/session.js';
import { clock, counted } from '../format.js';
import { UnservedSteps } from '../jobs/step-name.js';
import { Sticker } from '../labels/labels-page.js';
import { href, place, refine } from '../location.js';
import { Devices } from '../station/state.js';
import { Form } from '../ui/form.js';
import { Icon } from '../ui/icon.js';
import { Button, Card, Empty, Loaded, Notice, Page } from '../ui/layout.js';
import { RouteForm } from './route-form.js';
import { StationFields, saveStation, settingsFor } from './station-form.js';

type Job = Output<'job.get'>;

const LABELS_SHOWN = 3;

interface StageProps {
  number: number;
  title: string;
  /** The stage that is open. */
  at: number;
  done?: ComponentChildren;
  children?: ComponentChildren;
}

const Stage = ({ number, title, at, done, children }: StageProps): VNode => (
  <li class={`card stage ${number < at ? 'done' : ''}`} aria-current={number === at ? 'step' : undefined}>
    <header>
      <span class="mark">{number < at ? <Icon name="check" /> : number}</span>
      <h2>{title}</h2>
      {number < at && <p class="muted">{done}</p>}
    </header>
    {number === at && children}
  </li>
);

function FirstLabels({ jobId, count }: { jobId: string; count: number }): VNode {
  const labels = useQuery('label.list', { jobId, limit: count }).data ?? [];
  return (
    <div class="sheet">
      {labels.map((label) => (
        <Sticker key={label.code} label={label} />
      ))}
    </div>
  );
}

const Labels = ({ job }: { job: Job }): VNode => (
  <>
    <p>Each part needs its label. For a first try, a camera scanner reads these from the screen.</p>
    <FirstLabels jobId={job.id} count={LABELS_SHOWN} />
    <div class="actions">
      <a class="button" href={href(['labels'], { jobId: job.id })} target="_blank" rel="noopener">
        <Icon name="print" />
        Print the labels
      </a>
      <Button look="primary" onClick={() => refine({ labels: 'done' })}>
        Go on to the station
      </Button>
    </div>
  </>
);

function Scan({ job, stationId }: { job: Job; stationId: string }): VNode {
  const { devices = [], lastVerdict } = useQuery('station.get', { id: stationId }, { everyMs: 500 }).data ?? {};
  return (
    <>
      <p>Open the station's screen, and scan a part. Green means that it may go on.</p>
      {devices.length > 0 && (
        <div class="first-scan">
          <FirstLabels jobId={job.id} count={1} />
          <Notice tone={lastVerdict?.ok === false ? 'warn' : 'info'}>
            {lastVerdict
              ? `The last verdict, at ${clock(Date.parse(lastVerdict.at))}: ${lastVerdict.message}`
              : 'Nothing printed yet? Scan this one. It counts, and its verdict shows here.'}
          </Notice>
        </div>
      )}
      {devices.map(({ kind, error }) => error && <p key={kind}>{error}</p>)}
      <div class="actions">
        <Devices devices={devices} />
        <Button icon="scan" look="primary" href={href(['stations', stationId])}>
          Open the station's screen
        </Button>
      </div>
      <UnservedSteps jobId={job.id} />
    </>
  );
}

function Stages({ job }: { job?: Job }): VNode {
  const steps = job?.paths[0]?.steps ?? [];
  const [first] = steps;
  const served = useQuery('step.stations', first && { name: first.name, location: first.location }).data;
  const [stationId] = served?.stations ?? [];
  const at = !job || !first ? 1 : place.value.params.labels !== 'done' || !served ? 2 : stationId === undefined ? 3 : 4;
  return (
    <ol class="stages">
      <Stage number={1} title="A route" at={at} done={`${job?.name}: ${steps.map(({ name }) => name).join(' → ')}`}>
        <p>A route lists the steps that each part goes through, in their order.</p>
        <RouteForm onMade={(jobId) => refine({ jobId })} />
      </Stage>
      <Stage number={2} title="Labels" at={at} done={counted(job?.progress.totalSerials ?? 0, 'part')}>
        {job && <Labels job={job} />}
      </Stage>
      <Stage number={3} title="A station" at={at} done={`${stationId} does ${first?.name}`}>
        <Form submit="Add the station" onSubmit={saveStation}>
          <StationFields settings={settingsFor(first?.name)} />
        </Form>
      </Stage>
      <Stage number={4} title="A scan" at={at}>
        {job && stationId !== undefined && <Scan job={job} stationId={stationId} />}
      </Stage>
    </ol>
  );
}

export function SetupPage(): VNode {
  const { jobId } = place.value.params;
  const job = useQuery('job.get', jobId ? { id: jobId } : undefined);
  return (
    <Page title="Set up a first cell" about="From a route to a first scan. All of it can be changed later.">
      {!may('station.create') ? (
        <Card>
          <Empty icon="user" title="A supervisor sets this up" />
        </Card>
      ) : jobId ? (
        <Loaded answer={job}>{(found) => <Stages job={found} />}</Loaded>
      ) : (
        <Stages />
      )}
    </Page>
  );
}
