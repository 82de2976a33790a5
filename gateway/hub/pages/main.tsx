import { render, type VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { link } from '../../pages/api/live.js';
import { type Place, place } from '../../pages/location.js';
import { useShared } from '../../pages/shared.js';
import { Button, Empty } from '../../pages/ui/layout.js';
import { type Section, Shell, SignedIn } from '../../pages/ui/shell.js';
import { followHealth, health } from './api.js';
import { FleetPage } from './fleet-page.js';
import { GatewayPage } from './gateway-page.js';
import { HandoversPage } from './handovers-page.js';
import { RecallPage } from './recall-page.js';
import { RecallsPage } from './recalls-page.js';
import { FindPartPage, RecordPage } from './record-page.js';
import { TracePage } from './trace-page.js';
import '../../pages/styles/base.css';
import '../../pages/styles/shell.css';
import '../../pages/styles/controls.css';
import '../../pages/styles/dialogs.css';
import '../../pages/styles/content.css';
import '../../pages/styles/lists.css';
import '../../pages/styles/quality.css';
import '../../pages/styles/print.css';

const SECTIONS: Section[] = [
  ['Fleet', 'floor', ['', 'gateways']],
  ['In transit', 'next', ['handovers']],
  ['Parts', 'part', ['parts']],
  ['Trace', 'scan', ['trace']],
  ['Recalls', 'quality', ['recalls']],
];

function pageAt({ path: [section, id] }: Place): VNode {
  switch (section) {
    case '':
    case 'gateways':
      return id ? <GatewayPage id={id} /> : <FleetPage />;
    case 'handovers':
      return <HandoversPage />;
    case 'parts':
      return id ? <RecordPage id={id} /> : <FindPartPage />;
    case 'trace':
      return <TracePage />;
    case 'recalls':
      return id ? <RecallPage id={id} /> : <RecallsPage />;
    default:
      return <Empty icon="info" title="There is no such page" action={<Button href="#/">Go to the fleet</Button>} />;
  }
}

/** Why no page can be believed just now. */
function useTrouble(): string | undefined {
  const [state, known] = [useShared(link), useShared(health)];
  if (state === 'lost') return 'No connection to the hub.';
  if (known?.database.ok === false) return 'The hub cannot use its database.';
  return known?.broker.connected === false ? 'The hub cannot reach the broker, and so hears no gateway.' : undefined;
}

function Pages(): VNode {
  useEffect(followHealth, []);
  return (
    <Shell sections={SECTIONS} trouble={useTrouble()}>
      {pageAt(useShared(place))}
    </Shell>
  );
}

render(<SignedIn pages={Pages} />, document.body.appendChild(document.createElement('div')));
