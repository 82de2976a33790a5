import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { follow, link } from './api/live.js';
import { checkSession, session, signIn, signOut } from './api/session.js';
import { href, type Place, place } from './location.js';
import { onDemand } from './on-demand.js';
import { useShared } from './shared.js';
import { StationPage } from './station/station-page.js';
import { DialogHost } from './ui/dialog.js';
import { Field, Form } from './ui/form.js';
import { Icon, type IconName } from './ui/icon.js';
import { Button, Empty } from './ui/layout.js';
import { PersonButton } from './ui/people.js';
import { useWords } from './words/language.js';

// Only the station screen is part of the first script.
const FloorPage = onDemand(async () => (await import('./floor/floor-page.js')).FloorPage);
const HealthPage = onDemand(async () => (await import('./health/health-page.js')).HealthPage);
const BomsPage = onDemand(async () => (await import('./jobs/boms-page.js')).BomsPage);
const JobPage = onDemand(async () => (await import('./jobs/job-page.js')).JobPage);
const JobsPage = onDemand(async () => (await import('./jobs/jobs-page.js')).JobsPage);
const TemplatesPage = onDemand(async () => (await import('./jobs/templates-page.js')).TemplatesPage);
const UsersPage = onDemand(async () => (await import('./jobs/users-page.js')).UsersPage);
const LabelsPage = onDemand(async () => (await import('./labels/labels-page.js')).LabelsPage);
const PartPage = onDemand(async () => (await import('./parts/part-page.js')).PartPage);
const PartsPage = onDemand(async () => (await import('./parts/parts-page.js')).PartsPage);
const RecordPage = onDemand(async () => (await import('./parts/record-page.js')).RecordPage);
const PlanPage = onDemand(async () => (await import('./plan/plan-page.js')).PlanPage);
const AuditPage = onDemand(async () => (await import('./quality/audit-page.js')).AuditPage);
const CertsPage = onDemand(async () => (await import('./quality/certs-page.js')).CertsPage);
const HoldsPage = onDemand(async () => (await import('./quality/holds-page.js')).HoldsPage);
const TracePage = onDemand(async () => (await import('./quality/trace-page.js')).TracePage);
const ReportsPage = onDemand(async () => (await import('./reports/reports-page.js')).ReportsPage);
const StationsPage = onDemand(async () => (await import('./station/stations-page.js')).StationsPage);

/** The first of a section's paths is where its link leads. */
const SECTIONS: [label: string, icon: IconName, paths: [string, ...string[]]][] = [
  ['Floor', 'floor', ['']],
  ['Stations', 'scan', ['stations']],
  ['Jobs', 'jobs', ['jobs', 'templates', 'boms', 'users']],
  ['Parts', 'part', ['parts']],
  ['Quality', 'quality', ['certs', 'holds', 'trace', 'audit']],
  ['Reports', 'chart', ['reports']],
  ['Plan', 'plan', ['plan']],
  ['Labels', 'label', ['labels']],
  ['Health', 'pulse', ['health']],
];

function pageAt({ path: [section, id, view] }: Place): VNode {
  switch (section) {
    case '':
      return <FloorPage />;
    case 'stations':
      return id ? <StationPage id={id} /> : <StationsPage />;
    case 'jobs':
      return id ? <JobPage id={id} /> : <JobsPage />;
    case 'templates':
      return <TemplatesPage />;
    case 'boms':
      return <BomsPage />;
    case 'users':
      return <UsersPage />;
    case 'parts':
      if (!id) return <PartsPage />;
      return view === 'record' ? <RecordPage id={id} /> : <PartPage id={id} />;
    case 'certs':
      return <CertsPage />;
    case 'holds':
      return <HoldsPage />;
    case 'trace':
      return <TracePage />;
    case 'audit':
      return <AuditPage />;
    case 'reports':
      return <ReportsPage />;
    case 'health':
      return <HealthPage />;
    case 'plan':
      return <PlanPage />;
    case 'labels':
      return <LabelsPage />;
    default:
      return <Empty icon="info" title="There is no such page" action={<Button href="#/">Go to the floor</Button>} />;
  }
}

function Shell(): VNode {
  const here = useShared(place);
  const state = useShared(link);
  const { rail } = useWords();
  const [section = '', id] = here.path;
  const station = section === 'stations' ? id : undefined;
  useEffect(() => follow(station), [station]);
  return (
    <div class="shell">
      <nav class="rail" aria-label="Pages">
        <img src="icon.svg" alt="floorgate" />
        {SECTIONS.map(([label, icon, paths]) => (
          <a key={label} href={href([paths[0]])} aria-current={paths.includes(section) ? 'page' : undefined}>
            <Icon name={icon} />
            {rail[label] ?? label}
          </a>
        ))}
        <PersonButton />
        {session.value?.signedIn && (
          <button type="button" title={`${session.value.name}, ${session.value.role}`} onClick={signOut}>
            <Icon name="leave" />
            {rail['Sign out'] ?? 'Sign out'}
          </button>
        )}
      </nav>
      <main key={href(here.path)} class={state === 'lost' && !station ? 'stale' : ''}>
        {state === 'lost' && !station && (
          <div class="lost" role="alert">
            <Icon name="offline" />
            No connection to the gateway. What you see may be out of date. Trying again…
          </div>
        )}
        {pageAt(here)}
      </main>
      <DialogHost />
    </div>
  );
}

const SignIn = (): VNode => (
  <main class="sign-in">
    <div class="card">
      <img src="icon.svg" alt="" />
      <h1>Sign in to floorgate</h1>
      <Form submit="Sign in" onSubmit={(values) => signIn(values.text('token'))}>
        <Field name="token" label="Access token" type="password" hint="To make one, run: floorgate token create" />
      </Form>
    </div>
  </main>
);

const SESSION_RETRY_MS = 2000;

export function App(): VNode {
  const who = useShared(session);
  useEffect(() => {
    if (who) return;
    void checkSession();
    const timer = setInterval(checkSession, SESSION_RETRY_MS);
    return () => clearInterval(timer);
  }, [who]);
  if (!who) return <p class="loading">Connecting to the gateway…</p>;
  return who.required && !who.signedIn ? <SignIn /> : <Shell key={who.role} />;
}
