import type { VNode } from 'preact';
import { place } from '../location.js';
import { useShared } from '../shared.js';
import { ControlReport } from './control-report.js';
import { OeeReport } from './oee-report.js';
import { DowntimeReport, FailuresReport } from './pareto-reports.js';
import { YieldReport } from './yield-report.js';

const REPORTS = new Map([
  ['failures', FailuresReport],
  ['downtime', DowntimeReport],
  ['oee', OeeReport],
  ['control', ControlReport],
]);

export function ReportsPage(): VNode {
  const Report = REPORTS.get(useShared(place).path[1] ?? '') ?? YieldReport;
  return <Report />;
}
