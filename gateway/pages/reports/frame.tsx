// What every report has: its tabs, its period and filters, and its export.
import type { ComponentChildren, VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import type { Freshness } from '../api/query.js';
import { dayAndTime } from '../format.js';
import { href, place, queryString } from '../location.js';
import { StationFilter } from '../quality/section.js';
import { Filter, instantOf } from '../ui/filters.js';
import type { Option } from '../ui/form.js';
import { Button, Page, type Parent, Tabs } from '../ui/layout.js';

const DAY_MS = 86_400_000;
const TITLES = {
  yield: 'First-pass yield',
  failures: 'Failures',
  downtime: 'Downtime',
  oee: 'OEE by shift',
  control: 'Control chart',
};
const PERIODS: Option[] = [
  ['', 'Last 24 hours'],
  ['7', 'Last 7 days'],
  ['30', 'Last 30 days'],
  ['90', 'Last 90 days'],
  ['365', 'Last 365 days'],
  ['custom', 'From and to'],
];

export const EACH_MINUTE: Freshness = { everyMs: 60_000 };

export interface Covered {
  from: string;
  to: string;
}

/** The period and station in the address, as the API takes them. */
export function useScope(): Partial<Covered> & { stationId?: string } {
  const { days, from, to, stationId } = place.value.params;
  const since = useMemo(
    () => (Number(days) > 0 ? new Date(Date.now() - Number(days) * DAY_MS).toJSON() : undefined),
    [days],
  );
  return days === 'custom' ? { from: instantOf(from), to: instantOf(to), stationId } : { from: since, stationId };
}

/** It exports the period that is shown, even if that was worked out a while ago. */
export function Exports({ table, asked, shown }: { table: string; asked: object; shown: Covered }): VNode {
  const url = (format: string): string =>
    `api/reports/${table}/export${queryString({ ...asked, from: shown.from, to: shown.to, format })}`;
  return (
    <>
      <Button icon="download" href={url('csv')}>
        CSV
      </Button>
      <Button icon="download" href={url('xlsx')}>
        Excel
      </Button>
    </>
  );
}

interface FrameProps extends Parent {
  report: keyof typeof TITLES;
  shown: Covered | undefined;
  filters?: ComponentChildren;
}

export function Frame({ report, shown, filters, children }: FrameProps): VNode {
  const { days, from, to, stationId, jobId } = place.value.params;
  const tabs = Object.entries(TITLES).map(([key, title]): [string, string] => [
    title,
    href(['reports', key], { days, from, to, stationId, jobId }),
  ]);
  return (
    <Page
      title={TITLES[report]}
      actions={shown && <span class="muted">{`${dayAndTime(shown.from)} to ${dayAndTime(shown.to)}`}</span>}
    >
      <Tabs tabs={tabs} current={TITLES[report]} />
      <div class="filters">
        <Filter name="days" label="Period" options={PERIODS} />
        {days === 'custom' && <Filter name="from" label="From" type="datetime-local" />}
        {days === 'custom' && <Filter name="to" label="To" type="datetime-local" />}
        <StationFilter none="All" />
        {filters}
      </div>
      {children}
    </Page>
  );
}
