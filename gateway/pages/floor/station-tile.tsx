import type { VNode } from 'preact';
import type { Output } from '../api/client.js';
import { duration, number, percent } from '../format.js';
import { href } from '../location.js';
import { Devices, STATE_TONES, StateBadge, type Station, workOf } from '../station/state.js';
import { Badge, Bar } from '../ui/layout.js';

type Report = Output<'station.oee'>;

function doing({ state, serial, serials, reason, since }: Station): string {
  const lasted = since && duration(Math.max(1, Math.round((Date.now() - Date.parse(since)) / 1000)));
  const parts = serials.length > 1 ? `${serials.length} parts` : serial;
  const what = state === 'working' ? parts : reason;
  return [what ?? (state === 'idle' && 'No part in work'), lasted].filter(Boolean).join(' · ');
}

function Figures({ report }: { report: Report | undefined }): VNode {
  const { idle = 0, setup = 0, working = 0, outage = 0 } = report?.stateSeconds ?? {};
  const known = idle + setup + working + outage || 1;
  return (
    <>
      <dl title={report?.missing.join('. ')}>
        <div>
          <dt>OEE</dt>
          <dd>{percent(report?.oee)}</dd>
        </div>
        <div>
          <dt>Yield</dt>
          {/* Rounded down, so that 100% means that none failed. */}
          <dd>{percent(report?.firstPassYield && Math.floor(report.firstPassYield * 100 + 1e-9) / 100)}</dd>
        </div>
        <div>
          <dt>Good</dt>
          <dd>{number(report?.good ?? 0)}</dd>
        </div>
      </dl>
      <div title="Time spent working (blue), in setup (amber), down (red) and idle">
        {' '}
        <Bar
          parts={[
            [working / known, 'info'],
            [setup / known, 'warn'],
            [outage / known, 'bad'],
          ]}
        />
      </div>{' '}
    </>
  );
}

export const StationTile = ({ station, report }: { station: Station; report: Report | undefined }): VNode => (
  <a class={`card tile ${STATE_TONES[station.state]}`} href={href(['stations', station.id])}>
    <header>
      <h3>{station.id}</h3>
      <StateBadge state={station.state} />
    </header>
    <small>{workOf(station)}</small>
    <p>{doing(station)}</p>
    <div class="actions">
      <Devices devices={station.devices} />
      {report?.warning && (
        <span title={report.warning}>
          <Badge tone="warn">Wrong standard time</Badge>
        </span>
      )}
    </div>
    <Figures report={report} />
  </a>
);
