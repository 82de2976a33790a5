import type { VNode } from 'preact';
import { LIVE, useQuery } from '../api/query.js';
import { href } from '../location.js';
import { Icon } from '../ui/icon.js';
import { Card, Empty, Loaded, Page } from '../ui/layout.js';
import { StateBadge, workOf } from './state.js';

export const NoStations = (): VNode => (
  <Card>
    <Empty icon="scan" title="No stations yet">
      Run <code>floorgate init</code>, list your stations in the file that it writes, and start the gateway with{' '}
      <code>--config</code>.
    </Empty>
  </Card>
);

export const StationsPage = (): VNode => (
  <Page title="Stations" about="Choose the station that this screen stands at, and bookmark it.">
    <Loaded answer={useQuery('station.list', {}, LIVE)}>
      {(stations) =>
        stations.length === 0 ? (
          <NoStations />
        ) : (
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
        )
      }
    </Loaded>
  </Page>
);
