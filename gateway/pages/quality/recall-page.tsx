// A recall from end to end: search, see where the parts are, hold them, and export the list.
import type { VNode } from 'preact';
import type { Input, Output } from '../api/client.js';
import { useQuery } from '../api/query.js';
import { counted, dayAndTime, number } from '../format.js';
import { go, href, place, queryString } from '../location.js';
import { PART_COLUMNS } from '../parts/status.js';
import { openDialog } from '../ui/dialog.js';
import { Filter, instantOf } from '../ui/filters.js';
import type { Option } from '../ui/form.js';
import { Badge, Button, Card, Empty, Figure, Loaded, Notice } from '../ui/layout.js';
import { ScanInput } from '../ui/scan-input.js';
import { PagedTable, paging } from '../ui/table.js';
import { RecallHoldDialog, type Suspect } from './recall-hold.js';
import { QualitySection, StationFilter } from './section.js';

type Summary = Output<'trace.summary'>;

const KINDS = { lot: 'Lot', shipment: 'Shipment', certId: 'Certificate', stationId: 'Station' };
type Kind = keyof typeof KINDS;
const LIVE = { liveMs: 3000 };
const CERTS_OFFERED = 200;
const GROUPS_SHOWN = 12;

const PLACES: Record<Summary['places'][number]['place'], string> = {
  in_progress: 'In progress',
  in_stock: 'Finished, not shipped',
  built_in: 'Built into an assembly',
  shipped: 'Shipped',
  handed_over: 'Handed over to',
  scrapped: 'Scrapped',
};

function CertFilter({ chosen }: { chosen?: Option }): VNode {
  const certs = useQuery('cert.list', { limit: CERTS_OFFERED }).data ?? [];
  const options = certs.map(({ id, name, lot }): Option => [id, lot ? `${name}, lot ${lot}` : name]);
  const older = chosen && !certs.some(({ id }) => id === chosen[0]) ? [chosen] : [];
  return <Filter name="certId" label="Certificate" options={[['', 'Choose one'], ...older, ...options]} />;
}

const Search = ({ kind, cert }: { kind: Kind; cert?: Option }): VNode => (
  <div class="filters">
    <label class="filter">
      <span>Search by</span>
      <select value={kind} onChange={({ currentTarget }) => go(['trace'], { by: currentTarget.value })}>
        {Object.entries(KINDS).map(([value, text]) => (
          <option key={value} value={value}>
            {text}
          </option>
        ))}
      </select>
    </label>
    {(kind === 'lot' || kind === 'shipment') && (
      <div class="finder">
        <ScanInput label={`${KINDS[kind]} number`} button="Search" onScan={(code) => go(['trace'], { [kind]: code })} />
      </div>
    )}
    {kind === 'certId' && <CertFilter chosen={cert} />}
    {kind === 'stationId' && (
      <>
        <StationFilter none="Choose one" />
        <Filter name="from" label="From" type="datetime-local" />
        <Filter name="to" label="To" type="datetime-local" />
      </>
    )}
  </div>
);

const NeverSeen = ({ kind, name, similar }: { kind: Kind; name: string; similar: string[] }): VNode => (
  <Notice tone="bad">
    <div>
      <p>
        <b>{name} was never seen on this gateway.</b> That is no all-clear: check how it is written.
      </p>
      {similar.length > 0 && (
        <p class="serials">
          Did you mean
          {similar.map((other) => (
            <a key={other} href={href(['trace'], { [kind]: other.toUpperCase() })}>
              {other.toUpperCase()}
            </a>
          ))}
        </p>
      )}
    </div>
  </Notice>
);

interface Group {
  name: string;
  about?: string;
  parts: number;
  held?: number;
}

const Groups = ({ title, groups, none }: { title: string; groups: Group[]; none?: string }): VNode => (
  <Card title={title}>
    {groups.length === 0 && <p class="muted">{none}</p>}
    <ul
      class={groups.length > GROUPS_SHOWN ? 'rows long' : 'rows'}
      tabIndex={groups.length > GROUPS_SHOWN ? 0 : undefined}
    >
      {groups.map(({ name, about, parts, held = parts }) => (
        <li key={`${name} ${about}`}>
          <div>
            {name} <span class="muted">{about}</span>
          </div>
          {held < parts && <Badge tone="bad">{number(parts - held)} not held</Badge>}
          <strong>{number(parts)}</strong>
        </li>
      ))}
    </ul>
  </Card>
);

function Counts({ parts, held, free, places, shipments }: Summary): VNode {
  const shipped = shipments.reduce((sum, group) => sum + group.parts, 0);
  return (
    <>
      <div class="figures">
        <Figure label="Parts touched" value={number(parts)} />
        <Figure label="Not held" value={number(free)} tone={free > 0 ? 'bad' : undefined} />
        <Figure label="On hold" value={number(held)} tone={held > 0 ? 'warn' : undefined} />
        <Figure label="Shipped" value={number(shipped)} tone={shipped > 0 ? 'bad' : undefined} />
      </div>
      <div class="columns even">
        <Groups
          title="By place"
          groups={places.map(({ place: where, stepName, location, handedTo, ...tally }) => ({
            name: stepName === undefined ? PLACES[where] : `At ${stepName}`,
            about: location ?? handedTo,
            parts: tally.parts,
            held: where === 'scrapped' ? undefined : tally.held,
          }))}
        />
        <Groups
          title="By shipment"
          none="None was shipped."
          groups={shipments.map(({ shipment = 'No shipment number', lastShippedAt, parts: count }) => ({
            name: shipment,
            about: dayAndTime(lastShippedAt),
            parts: count,
          }))}
        />
      </div>
    </>
  );
}

function Parts({ suspect }: { suspect: Suspect }): VNode {
  const status = place.value.params.status as Input<'trace.get'>['status'];
  const { data, error } = useQuery('trace.get', { ...suspect, status, ...paging() }, LIVE);
  return (
    <Card>
      <div class="filters">
        <Filter
          name="status"
          label="Status"
          options={[
            ['', 'All'],
            ['in_progress', 'In progress'],
            ['completed', 'Completed'],
            ['scrapped', 'Scrapped'],
          ]}
        />
      </div>
      <PagedTable
        answer={{ data: data?.serials, error }}
        columns={PART_COLUMNS}
        empty={<Empty icon="part" title="None of them has this status" />}
      />
    </Card>
  );
}

function Findings({ suspect, name, summary }: { suspect: Suspect; name: string; summary: Summary }): VNode {
  const { parts, held, free, holdId, historyComplete } = summary;
  const gone = summary.places.reduce((sum, group) => sum + (group.place === 'handed_over' ? group.parts : 0), 0);
  const canStand = (suspect.lot ?? suspect.certId) !== undefined;
  return (
    <>
      {!historyComplete && (
        <Notice tone="warn">Entries from this period were pruned, so parts may be missing from the list.</Notice>
      )}
      {gone > 0 && (
        <Notice tone="warn">
          {counted(gone, 'part')} left for other gateways, and may have been built in or shipped there. Run this recall
          at the hub to see and stop them all.
        </Notice>
      )}
      <div class="toolbar">
        <h2>
          {name} {holdId && <Badge tone="warn">Standing hold</Badge>}
        </h2>
        <div class="actions">
          {holdId && <Button href={href(['holds'])}>See the hold</Button>}
          {!holdId && (canStand || held + free > 0) && (
            <Button
              icon="pause"
              look={free > 0 ? 'primary' : undefined}
              needs="hold.create"
              onClick={() => openDialog(<RecallHoldDialog suspect={suspect} name={name} parts={held + free} />)}
            >
              {held + free > 0 ? `Hold ${counted(held + free, 'part')}` : 'Stop its use'}
            </Button>
          )}
          <Button icon="download" href={`api/export/trace${queryString(suspect)}`}>
            Export CSV
          </Button>
          <Button icon="download" href={`api/export/trace.xlsx${queryString(suspect)}`}>
            Export Excel
          </Button>
        </div>
      </div>
      {parts === 0 ? (
        <Card>
          <Empty icon="check" title="It is known here, and touched no part" />
        </Card>
      ) : (
        <>
          <Counts {...summary} />
          <Parts suspect={suspect} />
        </>
      )}
    </>
  );
}

export function RecallPage(): VNode {
  const { params } = place.value;
  const kinds = Object.keys(KINDS) as Kind[];
  const kind = kinds.find((one) => params[one]) ?? kinds.find((one) => one === params.by) ?? 'lot';
  const period = kind === 'stationId' && { from: instantOf(params.from), to: instantOf(params.to) };
  const suspect: Suspect | undefined = params[kind] ? { [kind]: params[kind], ...period } : undefined;
  const summary = useQuery('trace.summary', suspect, LIVE);
  const cert = useQuery('cert.get', suspect?.certId ? { id: suspect.certId } : undefined).data;
  const name = `${KINDS[kind]} ${cert?.name ?? params[kind]}`;
  return (
    <QualitySection tab="Recall">
      <Search kind={kind} cert={cert && [cert.id, cert.name]} />
      {cert?.revokedAt && (
        <Notice tone="bad">
          Revoked by {cert.revokedBy}, {dayAndTime(cert.revokedAt)}: {cert.revokedReason}
        </Notice>
      )}
      {suspect ? (
        <Loaded answer={summary}>
          {(found) =>
            found.known ? (
              <Findings suspect={suspect} name={name} summary={found} />
            ) : (
              <NeverSeen kind={kind} name={name} similar={found.similar} />
            )
          }
        </Loaded>
      ) : (
        <Card>
          <Empty icon="quality" title="Which parts did it touch?">
            Search to see where each part is now, and every assembly above it. Then hold them, and export the list.
          </Empty>
        </Card>
      )}
    </QualitySection>
  );
}
