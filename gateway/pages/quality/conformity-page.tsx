import type { VNode } from 'preact';
import type { ApiError } from '../api/client.js';
import { useQuery } from '../api/query.js';
import { counted, number } from '../format.js';
import { useJobOptions } from '../jobs/job-filter.js';
import { go, href, place, queryString } from '../location.js';
import { PartLink } from '../parts/status.js';
import { Button, Card, Empty, Loaded, Notice } from '../ui/layout.js';
import { paging, Table } from '../ui/table.js';
import { ConformitySheet } from './conformity-sheet.js';
import { QualitySection } from './section.js';

const PARTS_PER_SHEET = 200;

interface Scope {
  serialId?: string;
  jobId?: string;
  shipment?: string;
}

/** A certificate is for one of the three, so each choice clears the others. */
function Choice(scope: Scope): VNode {
  const jobs = useJobOptions(scope.jobId ? [scope.jobId] : []) ?? [];
  const choose = ({ target }: Event): void => {
    const { name, value } = target as HTMLInputElement;
    go(['conformity'], { [name]: value.trim() });
  };
  return (
    <div class="filters" key={JSON.stringify(scope)}>
      <label class="filter">
        <span>Shipment</span>
        <input name="shipment" defaultValue={scope.shipment} onChange={choose} />
      </label>
      <label class="filter">
        <span>Or job</span>
        <select name="jobId" value={scope.jobId ?? ''} onChange={choose}>
          {[['', 'Choose one'], ...jobs].map(([id, name]) => (
            <option key={id} value={id}>
              {name}
            </option>
          ))}
        </select>
      </label>
      <label class="filter">
        <span>Or one part</span>
        <input name="serialId" defaultValue={scope.serialId} onChange={choose} />
      </label>
    </div>
  );
}

function Refused({ error }: { error: ApiError }): VNode {
  const { unfit = [], unfitCount = 0 } = error.details as {
    unfit?: { serialId: string; message: string }[];
    unfitCount?: number;
  };
  if (unfit.length === 0) return <Notice tone="bad">{error.message}</Notice>;
  return (
    <Card>
      <Notice tone="bad">
        No certificate: {counted(unfitCount, 'part')} {unfitCount === 1 ? 'is' : 'are'} not fit.
        {unfitCount > unfit.length && ` These are the first ${unfit.length}.`}
      </Notice>
      <Table
        rows={unfit}
        columns={[
          ['Part', ({ serialId }) => <PartLink id={serialId} />, 'tight'],
          ['Why', ({ message }) => message],
        ]}
      />
    </Card>
  );
}

function Sheets({ scope, offset, count }: { scope: Scope; offset: number; count: number }): VNode | null {
  if (offset === 0 && count <= PARTS_PER_SHEET) return null;
  const to = (start: number): string => href(['conformity'], { ...scope, offset: start > 0 ? start : '' });
  return (
    <div class="pager">
      <span>
        {number(count)} parts are printed {PARTS_PER_SHEET} at a time
      </span>
      <Button icon="back" label="Earlier parts" disabled={offset === 0} href={to(offset - PARTS_PER_SHEET)} />
      <Button
        icon="next"
        label="Later parts"
        disabled={offset + PARTS_PER_SHEET >= count}
        href={to(offset + PARTS_PER_SHEET)}
      />
    </div>
  );
}

export function ConformityPage(): VNode {
  const { serialId, jobId, shipment } = place.value.params;
  const scope = { serialId, jobId, shipment };
  const { offset } = paging();
  const asked = serialId || jobId || shipment ? { ...scope, offset, limit: PARTS_PER_SHEET } : undefined;
  // It follows the floor, so that a page left open cannot be printed after a hold.
  const answer = useQuery('conformity.get', asked, { liveMs: 3000 });
  const actions = answer.data && !answer.error && (
    <>
      <a class="button" href={`api/conformity${queryString(scope)}`} download="conformity.json">
        Download JSON
      </a>
      <Button icon="print" look="primary" onClick={() => print()}>
        Print
      </Button>
    </>
  );
  return (
    <QualitySection tab="Conformity" actions={actions}>
      <Choice {...scope} />
      {!asked && (
        <Card>
          <Empty icon="print" title="A certificate of conformity">
            Name a shipment, a job or a part. There is a certificate only while every part on it is finished and fit.
          </Empty>
        </Card>
      )}
      {answer.error && <Refused error={answer.error} />}
      {asked && !answer.error && (
        <Loaded answer={answer}>
          {(conformity) => (
            <>
              <Sheets scope={scope} offset={offset} count={conformity.partCount} />
              <ConformitySheet conformity={conformity} offset={offset} />
            </>
          )}
        </Loaded>
      )}
    </QualitySection>
  );
}
