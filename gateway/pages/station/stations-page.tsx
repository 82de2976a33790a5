import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { call, type Output } from '../api/client.js';
import { LIVE, useQuery } from '../api/query.js';
import { actor, may } from '../api/session.js';
import { UnservedSteps } from '../jobs/step-name.js';
import { href, place } from '../location.js';
import { StationDialog, settingsFor } from '../setup/station-form.js';
import { FormDialog, openDialog } from '../ui/dialog.js';
import { Icon } from '../ui/icon.js';
import { Badge, Button, Card, Loaded, Page } from '../ui/layout.js';
import { Table } from '../ui/table.js';
import { NoStations } from './no-stations.js';
import { StateBadge, type Station, workOf } from './state.js';

type Kept = Output<'station.settings'>[number];

const add = (step?: string): void => openDialog(<StationDialog settings={settingsFor(step)} />);

const RemoveDialog = ({ id }: { id: string }): VNode => (
  <FormDialog
    danger
    title={`Remove station ${id}`}
    submit="Remove"
    onSubmit={() => call('station.delete', { id, userId: actor() })}
  >
    <p>Its devices are closed, and scans there are refused. Its entries stay.</p>
  </FormDialog>
);

function Settings({ stations }: { stations: Station[] }): VNode | null {
  const kept = useQuery('station.settings', {}, LIVE).data ?? [];
  const rows: { name: string; station?: Station; own?: Kept }[] = [
    ...stations.map((station) => ({
      name: station.id,
      station,
      own: kept.find(({ id, setAside }) => id === station.id && !setAside),
    })),
    ...kept.filter(({ setAside }) => setAside).map((own) => ({ name: own.id, own })),
  ];
  const devices = ({ station, own }: (typeof rows)[number]): VNode => (
    <>
      {own?.setAside && (
        <>
          <Badge tone="bad">Set aside</Badge> {own.setAside}
        </>
      )}
      {station?.devices.map(({ kind, address, connected, error }) => (
        <div key={kind}>
          <code>{address}</code> <Badge tone={connected ? 'plain' : 'bad'}>{connected ? 'Connected' : 'Offline'}</Badge>
          <small>{error}</small>
        </div>
      ))}
    </>
  );
  const actions = ({ station, own }: (typeof rows)[number]): VNode | undefined =>
    own ? (
      <>
        <Button
          look="quiet"
          icon="pen"
          label={`Edit ${own.id}`}
          onClick={() => openDialog(<StationDialog isKept settings={own.settings} />)}
        />
        <Button
          look="quiet"
          icon="bin"
          label={`Remove ${own.id}`}
          onClick={() => openDialog(<RemoveDialog id={own.id} />)}
        />
      </>
    ) : station?.source === 'file' ? (
      <span class="muted">In the configuration file</span>
    ) : undefined;
  return rows.length === 0 ? null : (
    <Card title="Settings">
      <Table
        rows={rows}
        columns={[
          ['Station', ({ name }) => <b>{name}</b>],
          ['Wired devices', devices],
          ['Change', actions, 'end'],
        ]}
      />
    </Card>
  );
}

export function StationsPage(): VNode {
  const step = place.value.params.add;
  useEffect(() => {
    if (step === undefined) return;
    // Out of the address, so that neither a reload nor Back opens it again.
    history.replaceState(null, '', href(['stations']));
    place.set({ path: ['stations'], params: {} });
    add(step || undefined);
  }, [step]);
  const adding = (
    <Button icon="plus" look="primary" needs="station.create" onClick={() => add()}>
      New station
    </Button>
  );
  return (
    <Page title="Stations" about="Choose the station that this screen stands at, and bookmark it." actions={adding}>
      <Loaded answer={useQuery('station.list', {}, { ...LIVE, everyMs: 2000 })}>
        {(stations) => (
          <>
            {stations.length === 0 ? <NoStations /> : <UnservedSteps />}
            <div class="tiles">
              {stations.map((station) => (
                <a key={station.id} class="card choose" href={href(['stations', station.id])}>
                  <div>
                    <h2>{station.id}</h2>
                    <p class="muted">{workOf(station)}</p>
                  </div>
                  <StateBadge state={station.state} />
                  <Icon name="next" />
                </a>
              ))}
            </div>
            {may('station.settings') && <Settings stations={stations} />}
          </>
        )}
      </Loaded>
    </Page>
  );
}
