import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { follow, link } from './api/live.js';
import { checkSession, session, signIn, signOut } from './api/session.js';
import { FloorPage } from './floor/floor-page.js';
import { BomsPage } from './jobs/boms-page.js';
import { JobPage } from './jobs/job-page.js';
import { JobsPage } from './jobs/jobs-page.js';
import { TemplatesPage } from './jobs/templates-page.js';
import { UsersPage } from './jobs/users-page.js';
import { LabelsPage } from './labels/labels-page.js';
import { href, type Place, place } from './location.js';
import { PartPage } from './parts/part-page.js';
import { PartsPage } from './parts/parts-page.js';
import { RecordPage } from './parts/record-page.js';
import { PlanPage } from './plan/plan-page.js';
import { AuditPage } from './quality/audit-page.js';
import { CertsPage } from './quality/certs-page.js';
import { HoldsPage } from './quality/holds-page.js';
import { TracePage } from './quality/trace-page.js';
import { useShared } from './shared.js';
import { StationPage } from './station/station-page.js';
import { StationsPage } from './station/stations-page.js';
import { DialogHost } from './ui/dialog.js';
import { Field, Form } from './ui/form.js';
import { Icon, type IconName } from './ui/icon.js';
import { Button, Empty } from './ui/layout.js';

/** The first of a section's paths is where its link leads. */
const SECTIONS: [label: string, icon: IconName, paths: [string, ...string[]]][] = [
  ['Floor', 'floor', ['']],
  ['Stations', 'scan', ['stations']],
  ['Jobs', 'jobs', ['jobs', 'templates', 'boms', 'users']],
  ['Parts', 'part', ['parts']],
  ['Quality', 'quality', ['certs', 'holds', 'trace', 'audit']],
  ['Plan', 'plan', ['plan']],
  ['Labels', 'label', ['labels']],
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
            {label}
          </a>
        ))}
        {session.value?.signedIn && (
          <button type="button" title={`${session.value.name}, ${session.value.role}`} onClick={signOut}>
            <Icon name="leave" />
            Sign out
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
