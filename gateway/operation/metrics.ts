// Prometheus metrics. They are read from what the gateway counts anyway, so an event pays nothing for them.
import { Counter, Gauge, Registry } from 'prom-client';
import { VERSION } from '../base/version.js';
import type { Basics } from '../cell/basics.js';
import type { Cell } from '../cell/cell.js';
import type { Operation } from './health.js';
import type { UplinkHealth } from './uplink-health.js';

interface Watched extends Pick<Basics, 'config' | 'store'> {
  cell: Cell;
  operation?: Operation;
  uplink?: { readonly health: UplinkHealth };
}

type Labels = Record<string, string>;
type Sample = [value: number | boolean | undefined, labels?: Labels];
type Metric = [name: string, help: string, ...samples: Sample[]];

function gatewayMetrics({ cell, config, operation, store, uplink }: Watched): Metric[] {
  const { writer } = store;
  const { disk, clock, backup, prune, configError } = operation?.health() ?? {};
  const verdicts = cell.stations.flatMap(({ id, counts }) =>
    Object.entries(counts).map(([code, count]): Sample => [count, { station: id, code }]),
  );
  const states = cell.stations.map(({ id, activity }): Sample => [1, { station: id, state: activity.state }]);
  const devices = cell.stations.flatMap(({ id, devices }) =>
    devices.map(({ health }): Sample => [health.connected, { station: id, kind: health.kind }]),
  );
  const lastBackup = backup?.lastAt === undefined ? undefined : Date.parse(backup.lastAt) / 1000;
  return [
    [
      'info',
      'The gateway, its version and its epoch',
      [1, { gateway: config.gateway.id, version: VERSION, epoch: store.epoch }],
    ],
    ['verdicts_total', 'Verdicts by station and code; a repeated one has the code "repeat"', ...verdicts],
    ['station_state', "1 for each station's machine state", ...states],
    ['device_connected', 'Whether a scanner or PLC on a wire is connected', ...devices],
    ['commits_total', 'Transactions committed', [writer.commits]],
    ['commit_seconds_total', 'Time spent in those transactions, with the sync', [writer.busyMs / 1000]],
    ['audit_head_seq', 'The number of the newest audit entry', [store.audit.head.seq]],
    ['audit_pruned_seq', 'The number of the last entry pruned', [prune?.prunedSeq]],
    ['storage_ok', 'Whether events can be stored', [!writer.failure]],
    ['database_damaged', 'Whether the database was found damaged', [writer.damaged]],
    ['database_bytes', 'The size of the database with its log', [disk?.databaseBytes]],
    ['disk_free_bytes', "Free room on the database's disk", [disk?.freeBytes]],
    ['uplink_connected', 'Whether the upstream broker is connected', [uplink?.health.connected ?? false]],
    ['uplink_backlog', 'Entries not yet confirmed upstream', [uplink?.health.backlog ?? 0]],
    ['uplink_stuck', 'Whether an entry cannot go upstream', [uplink?.health.stuck !== undefined]],
    ['uplink_session_lost_seq', 'The entry that records the last lost session', [uplink?.health.sessionLost?.seq]],
    ['backup_ok', 'Whether the last scheduled backup succeeded', [backup && backup.error === undefined]],
    ['backup_last_success_timestamp_seconds', 'When the newest scheduled backup was taken', [lastBackup]],
    ['clock_trusted', 'Whether the wall clock is believed', [clock?.trusted]],
    ['clock_jumps_total', 'Jumps of the wall clock', [clock?.jumps]],
    ['config_ok', 'Whether the last reload was taken', [configError === undefined]],
  ];
}

/** prom-client's own set would leave a timer and an observer running between scrapes. */
function processMetrics(): Metric[] {
  const { user, system } = process.cpuUsage();
  const busySeconds = performance.eventLoopUtilization().active / 1000;
  return [
    ['process_resident_memory_bytes', 'Resident memory', [process.memoryUsage.rss()]],
    ['process_cpu_seconds_total', 'Processor time, user and system', [(user + system) / 1e6]],
    ['process_start_time_seconds', 'When the process started', [Math.round(performance.timeOrigin / 1000)]],
    ['nodejs_eventloop_busy_seconds_total', 'Time in which the event loop was at work', [busySeconds]],
  ];
}

export async function metricsResponse(services: Watched): Promise<Response> {
  const registry = new Registry();
  const ours = gatewayMetrics(services).map(([name, ...rest]): Metric => [`floorgate_${name}`, ...rest]);
  for (const [name, help, ...all] of [...ours, ...processMetrics()]) {
    const samples = all.filter(([value]) => value !== undefined);
    if (!samples[0]) continue;
    const options = { name, help, labelNames: Object.keys(samples[0][1] ?? {}), registers: [registry] };
    const metric = name.endsWith('_total') ? new Counter(options) : new Gauge(options);
    for (const [value, labels = {}] of samples) metric.inc(labels, Number(value));
  }
  return new Response(await registry.metrics(), { headers: { 'content-type': registry.contentType } });
}
