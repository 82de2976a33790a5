import type { ComponentChildren, VNode } from 'preact';
import { useQuery } from '../api/query.js';
import { Filter } from '../ui/filters.js';
import type { Option } from '../ui/form.js';
import { Page, type Parent, Tabs } from '../ui/layout.js';

const TABS: [string, string][] = [
  ['Certificates', '#/certs'],
  ['Holds', '#/holds'],
  ['Recall', '#/trace'],
  ['Conformity', '#/conformity'],
  ['Calibration', '#/calibration'],
  ['Audit trail', '#/audit'],
];

export const QualitySection = ({
  tab,
  actions,
  children,
}: Parent & { tab: string; actions?: ComponentChildren }): VNode => (
  <Page title={tab} actions={actions}>
    <Tabs tabs={TABS} current={tab} />
    {children}
  </Page>
);

export function StationFilter({ none }: { none: string }): VNode {
  const stations = useQuery('station.list', {}).data ?? [];
  return (
    <Filter name="stationId" label="Station" options={[['', none], ...stations.map(({ id }): Option => [id, id])]} />
  );
}
