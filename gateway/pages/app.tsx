import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { follow, link } from './api/live.js';
import { type Place, place } from './location.js';
import { onDemand } from './on-demand.js';
import { useShared } from './shared.js';
import { StationPage } from './station/station-page.js';
import { Button, Empty } from './ui/layout.js';
import { PersonButton } from './ui/people.js';
import { type Section, Shell, SignedIn } from './ui/shell.js';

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
const ReportsPage = onDemand(async () => (await import('./reports/reports-page.js')).ReportsPage);
const RecallPage = onDemand(async () => (await import('./quality/recall-page.js')).RecallPage);
const ConformityPage = onDemand(async () => (await import('./quality/conformity-page.js')).ConformityPage);
const CalibrationPage = onDemand(async () => (await import('./quality/calibration-page.js')).CalibrationPage);
const CarriersPage = onDemand(async () => (await import('./parts/carriers-page.js')).CarriersPage);
const SetupPage = onDemand(async () => (await import('./setup/setup-page.js')).SetupPage);
const StationsPage = onDemand(async () => (await import('./station/stations-page.js')).StationsPage);

const SECTIONS: Section[] = [
  ['Floor', 'floor', ['', 'setup']],
  ['Stations', 'scan', ['stations']],
  ['Jobs', 'jobs', ['jobs', 'templates', 'boms', 'users']],
  ['Parts', 'part', ['parts', 'carriers']],
  ['Quality', 'quality', ['certs', 'holds', 'trace', 'conformity', 'calibration', 'audit']],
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
    case 'setup':
      return <SetupPage />;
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
      return <RecallPage />;
    case 'conformity':
      return <ConformityPage />;
    case 'calibration':
      return <CalibrationPage />;
    case 'carriers':
      return <CarriersPage />;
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

function Pages(): VNode {
  const here = useShared(place);
  const isLost = useShared(link) === 'lost';
  const station = here.path[0] === 'stations' ? here.path[1] : undefined;
  useEffect(() => follow(station), [station]);
  const trouble = isLost && !station ? 'No connection to the gateway.' : undefined;
  return (
    <Shell sections={SECTIONS} trouble={trouble} person={<PersonButton />}>
      {pageAt(here)}
    </Shell>
  );
}

export const App = (): VNode => <SignedIn pages={Pages} />;
