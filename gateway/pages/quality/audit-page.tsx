import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { AuditAction, AuditEntry } from '../../../domain/audit/entry.js';
import { call } from '../api/client.js';
import { useQuery } from '../api/query.js';
import { clockSeconds, day, number } from '../format.js';
import { JobFilter } from '../jobs/job-filter.js';
import { href, place, queryString } from '../location.js';
import { detailOf, useNames, wordingOf } from '../parts/entries.js';
import { PartLink } from '../parts/status.js';
import { Filter, instantOf } from '../ui/filters.js';
import type { Option } from '../ui/form.js';
import { Badge, Button, Card, Empty, Loaded, Notice, type Tone } from '../ui/layout.js';
import { Table } from '../ui/table.js';
import { QualitySection, StationFilter } from './section.js';

const ROWS = 25;
const CHECK_DEADLINE_MS = 3_600_000;
const ACTIONS = GATEWAY.AUDIT_ACTIONS.map((action): Option => [action, wordingOf(action)[0]]).sort((a, b) =>
  a[1].localeCompare(b[1]),
);

async function checkChain(): Promise<[Tone, string]> {
  try {
    const { problem, firstSeq, headSeq, headHash } = await call(
      'audit.verify',
      {},
      AbortSignal.timeout(CHECK_DEADLINE_MS),
    );
    if (problem) return ['bad', `The chain is broken. ${problem.message}`];
    if (headSeq === 0) return ['info', 'There are no entries to check yet.'];
    return [
      'good',
      `The chain is whole: entries ${number(firstSeq)} to ${number(headSeq)}, ending in the hash ${headHash}`,
    ];
  } catch (error) {
    return ['bad', (error as Error).message];
  }
}

function Entries({ entries }: { entries: AuditEntry[] }): VNode {
  const nameOf = useNames();
  return (
    <Table
      rows={entries}
      columns={[
        ['No.', ({ seq }) => <span class="muted">{seq}</span>, 'wide'],
        [
          'Time',
          ({ timestamp, clockTrusted }) => (
            <>
              {day(timestamp)}, {clockSeconds(timestamp)}
              {clockTrusted === false && <small>Clock not trusted</small>}
            </>
          ),
          'tight',
        ],
        ['What', ({ action }) => <Badge tone={wordingOf(action)[1]}>{wordingOf(action)[0]}</Badge>],
        ['Part', ({ serialId }) => serialId && <PartLink id={serialId} />],
        ['Details', detailOf],
        ['Station', ({ stationId }) => stationId, 'tight'],
        [
          'By',
          ({ userId, credential }) => (
            <>
              {nameOf(userId)}
              {credential && credential !== userId && <small>Token {credential}</small>}
            </>
          ),
          'wide',
        ],
      ]}
    />
  );
}

/** Pages go by sequence number, so that entries which arrive meanwhile shift nothing. */
function Older({ entries }: { entries: AuditEntry[] }): VNode {
  const { path, params } = place.value;
  return (
    <footer class="pager">
      <Button disabled={!params.offset} href={href(path, { ...params, offset: '' })}>
        Newest
      </Button>
      <Button disabled={entries.length <= ROWS} href={href(path, { ...params, offset: entries[ROWS - 1]?.seq })}>
        Older
      </Button>
    </footer>
  );
}

export function AuditPage(): VNode {
  const { serialId, jobId, stationId, action, from, to, offset: beforeSeq } = place.value.params;
  const filter = {
    serialId,
    jobId,
    stationId,
    action: action as AuditAction | undefined,
    from: instantOf(from),
    to: instantOf(to),
  };
  const answer = useQuery('audit.list', { ...filter, beforeSeq, limit: ROWS + 1 }, beforeSeq ? {} : { liveMs: 2000 });
  const [check, setCheck] = useState<[Tone, string] | 'running'>();
  const run = (): void => {
    setCheck('running');
    void checkChain().then(setCheck);
  };
  const actions = (
    <>
      <Button icon="download" href={`api/export/audit${queryString(filter)}`}>
        Export CSV
      </Button>
      <Button icon="download" href={`api/export/audit.xlsx${queryString(filter)}`}>
        Export Excel
      </Button>
      <Button icon="quality" look="primary" disabled={check === 'running'} onClick={run}>
        {check === 'running' ? 'Checking…' : 'Check the chain'}
      </Button>
    </>
  );
  return (
    <QualitySection tab="Audit trail" actions={actions}>
      {Array.isArray(check) && <Notice tone={check[0]}>{check[1]}</Notice>}
      <Card>
        <div class="filters even">
          <Filter name="action" label="What" options={[['', 'All'], ...ACTIONS]} />
          <Filter name="serialId" label="Serial" />
          <JobFilter />
          <StationFilter none="All" />
          <Filter name="from" label="From" type="datetime-local" />
          <Filter name="to" label="To" type="datetime-local" />
        </div>
        <Loaded answer={answer}>
          {(entries) => (
            <>
              {entries.length > 0 ? (
                <Entries entries={entries.slice(0, ROWS)} />
              ) : (
                <Empty icon="quality" title="No entry matches">
                  Every change and every refusal is written here.
                </Empty>
              )}
              <Older entries={entries} />
            </>
          )}
        </Loaded>
      </Card>
    </QualitySection>
  );
}
