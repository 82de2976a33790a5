import type { VNode } from 'preact';
import type { Output } from '../api/client.js';
import { useQuery } from '../api/query.js';
import { bytes, dayAndTime, duration, number, words } from '../format.js';
import { Badge, Card, Facts, Figure, Loaded, Notice, Page } from '../ui/layout.js';
import { Table } from '../ui/table.js';
import { Backups } from './backups.js';
import { concernsOf } from './concerns.js';
import { UplinkFigure } from './uplink-figure.js';

type Stations = Output<'station.list'>;

function Devices({ stations }: { stations: Stations }): VNode {
  const rows = stations.flatMap(({ id, devices }) => devices.map((device) => ({ ...device, station: id })));
  const device = ({ kind, address, error }: (typeof rows)[number]): VNode => (
    <>
      {words(kind)}
      <small>{error ? `${address}: ${error}` : address}</small>
    </>
  );
  const state = ({ connected, lastDataAt }: (typeof rows)[number]): VNode => (
    <>
      <Badge tone={connected ? 'plain' : 'bad'}>{connected ? 'Connected' : 'Offline'}</Badge>
      {lastDataAt && <small>Heard {dayAndTime(lastDataAt)}</small>}
    </>
  );
  return (
    <Card title="Devices">
      {rows.length === 0 ? (
        <p class="muted">No station has a scanner or a PLC that the gateway connects to.</p>
      ) : (
        <Table
          rows={rows}
          columns={[
            ['Station', ({ station }) => station],
            ['Device', device],
            ['State', state, 'end'],
          ]}
        />
      )}
    </Card>
  );
}

function Report({ health, stations }: { health: Output<'health.get'>; stations: Stations }): VNode {
  const { disk, clock, backup, prune, uplink } = health;
  const concerns = concernsOf(health, stations);
  return (
    <>
      {concerns.length === 0 && <Notice tone="good">Nothing needs attention.</Notice>}
      {concerns.map(([tone, text]) => (
        <Notice key={text} tone={tone}>
          {text}
        </Notice>
      ))}
      <div class="figures">
        <Figure label="Running for" value={duration(health.uptimeSeconds)}>
          Version {health.version}
        </Figure>
        {disk && (
          <Figure label="Free on disk" value={bytes(disk.freeBytes)} tone={disk.low ? 'warn' : undefined}>
            The database takes {bytes(disk.databaseBytes)}
          </Figure>
        )}
        {clock && (
          <Figure
            label="Clock"
            value={clock.trusted ? 'Trusted' : 'In doubt'}
            tone={clock.trusted ? undefined : 'warn'}
          >
            Jumps since the start: {number(clock.jumps)}
          </Figure>
        )}
        <UplinkFigure {...health} />
      </div>
      <div class="columns even report">
        <Backups schedule={backup} />
        <div class="stack">
          <Devices stations={stations} />
          <Card title="Audit trail">
            <Facts
              facts={{
                'Last entry': number(health.headSeq),
                'Confirmed upstream': uplink.confirmedSeq === undefined ? undefined : number(uplink.confirmedSeq),
                'Pruned up to': prune && number(prune.prunedSeq),
                'Pruning waits for': prune?.heldBy,
                Epoch: <code>{health.epoch}</code>,
                "The chain's head": <code>{health.headHash}</code>,
              }}
            />
          </Card>
        </div>
      </div>
    </>
  );
}

export function HealthPage(): VNode {
  const health = useQuery('health.get', {}, { everyMs: 2000 });
  const stations = useQuery('station.list', {}, { everyMs: 2000 });
  return (
    <Page title="Health" about={health.data && `Gateway ${health.data.gatewayId}`}>
      <Loaded answer={health}>
        {(data) => <Loaded answer={stations}>{(list) => <Report health={data} stations={list} />}</Loaded>}
      </Loaded>
    </Page>
  );
}
