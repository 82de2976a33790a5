import type { VNode } from 'preact';
import { counted } from '../../pages/format.js';
import { href, place } from '../../pages/location.js';
import { Filter, instantOf } from '../../pages/ui/filters.js';
import type { Option } from '../../pages/ui/form.js';
import { Card, Empty, Notice, Page, Tabs } from '../../pages/ui/layout.js';
import { PagedTable, paging } from '../../pages/ui/table.js';
import type { PlantTrace } from '../plant/shapes.js';
import { route, useGateways, useHub } from './api.js';
import { PLANT_PART_COLUMNS } from './parts.js';
import { RecallButton } from './recall-dialogs.js';

const SUBJECTS = { lot: 'Lot', certId: 'Certificate', shipment: 'Shipment', stationId: 'Station' };
type Subject = keyof typeof SUBJECTS;
const NAMES = Object.keys(SUBJECTS) as Subject[];

const STATUSES: Option[] = [
  ['', 'All'],
  ['in_progress', 'In progress'],
  ['completed', 'Completed'],
  ['scrapped', 'Scrapped'],
];

export function TracePage(): VNode {
  const { params } = place.value;
  const by = NAMES.find((name) => params[name]) ?? NAMES.find((name) => name === params.by) ?? 'lot';
  const value = params[by];
  const station = by === 'stationId' && {
    gatewayId: params.gatewayId,
    from: instantOf(params.from),
    to: instantOf(params.to),
  };
  const asked = value && route(['trace'], { [by]: value, ...station, status: params.status, ...paging() });
  const { data, error } = useHub<PlantTrace>(asked || undefined);
  const gateways = useGateways().data ?? [];
  const offline = gateways.filter(({ online }) => !online).length;
  const subject = SUBJECTS[by].toLowerCase();
  const recall = value && (by === 'lot' || by === 'certId') && (
    <RecallButton subject={{ [by]: value }}>Recall this {subject}</RecallButton>
  );
  return (
    <Page title="Trace" actions={recall}>
      <Tabs current={SUBJECTS[by]} tabs={NAMES.map((name) => [SUBJECTS[name], href(['trace'], { by: name })])} />
      {data?.historyComplete === false && (
        <Notice tone="warn">The hub lacks some entries, so parts may be missing from the list.</Notice>
      )}
      {data && offline > 0 && (
        <Notice tone="warn">{counted(offline, 'gateway')} offline. Work done there since is not in the list.</Notice>
      )}
      <Card>
        <div class="filters" key={by}>
          <Filter name={by} label={by === 'certId' ? "Certificate's id" : SUBJECTS[by]} />
          {station && (
            <>
              <Filter
                name="gatewayId"
                label="Gateway"
                options={[['', 'Any'], ...gateways.map(({ id }): Option => [id, id])]}
              />
              <Filter name="from" label="From" type="datetime-local" />
              <Filter name="to" label="To" type="datetime-local" />
            </>
          )}
          <Filter name="status" label="Status" options={STATUSES} />
        </div>
        {asked ? (
          <PagedTable
            answer={{ data: data?.serials, error }}
            columns={PLANT_PART_COLUMNS}
            empty={
              data?.known === false ? (
                <Empty icon="warning" title={`The hub has never heard of this ${subject}`}>
                  Check the spelling. This is no proof that no part was touched.
                </Empty>
              ) : (
                <Empty icon="part" title="No such part was touched" />
              )
            }
          />
        ) : (
          <Empty icon="quality" title="Which parts did it touch?">
            Give a {subject}, to see where in the plant each of its parts is.
            {by === 'certId' && " A part's record links to its certificates."}
          </Empty>
        )}
      </Card>
    </Page>
  );
}
