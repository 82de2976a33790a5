// The certificate of conformity, laid out for paper.
import type { VNode } from 'preact';
import type { Output } from '../api/client.js';
import { counted, number, timestamp, words } from '../format.js';
import { limitWords } from '../jobs/rule-words.js';
import { useNames } from '../parts/entries.js';
import { CertName, CertValidity, ChainHead, joined, Section, valueWords } from '../parts/paper.js';
import { Facts, Notice } from '../ui/layout.js';

type Conformity = Output<'conformity.get'>;
type Part = Conformity['parts'][number];

const WAIVERS: Record<Part['waivers'][number]['kind'], string> = {
  step_waived: 'Step waived',
  rule_waived: 'Rule waived',
  use_as_is: 'Used as is',
  override: 'Waiver to skip',
  force_completed: 'Force-completed',
};

/** Each thing once, with the parts that have it. */
function byThing<Thing>(parts: Part[], of: (part: Part) => Thing[]): { thing: Thing; users: string }[] {
  const things = new Map<string, { thing: Thing; ids: Set<string> }>();
  for (const part of parts) {
    for (const thing of of(part)) {
      const key = JSON.stringify(thing);
      things.set(key, { thing, ids: (things.get(key)?.ids ?? new Set<string>()).add(part.id) });
    }
  }
  return [...things.values()].map(({ thing, ids }) => ({
    thing,
    users: ids.size === parts.length && ids.size > 1 ? 'All' : [...ids].join(', '),
  }));
}

const finishedAt = ({ steps }: Part): string | undefined =>
  steps
    .flatMap(({ completedAt }) => completedAt ?? [])
    .sort()
    .at(-1);

const notDone = ({ steps }: Part): string =>
  steps
    .filter(({ status }) => status !== 'completed')
    .map(({ name, status }) => `${name} ${status === 'skipped' || status === 'waived' ? status : 'not done'}`)
    .join(', ');

export function ConformitySheet({ conformity, offset }: { conformity: Conformity; offset: number }): VNode {
  const { parts, partCount, scrapped, shipment, serialId, issuedAt } = conformity;
  const nameOf = useNames();
  const listed = parts.filter(({ componentOf }) => componentOf === undefined).length;
  const waivers = parts.flatMap(({ id: partId, waivers: own }) => own.map((waiver) => ({ partId, ...waiver })));
  const readings = parts.flatMap(({ id: partId, steps }) =>
    steps.flatMap(({ name: stepName, measurements }) =>
      measurements.map((reading) => ({ partId, stepName, ...reading })),
    ),
  );
  const incomplete = parts.filter(({ historyComplete }) => !historyComplete).map(({ id }) => id);
  return (
    <article class="card record conformity">
      <header>
        <div>
          <small>Certificate of conformity</small>
          <strong>{serialId ?? (shipment ? `Shipment ${parts[0]?.shipment ?? shipment}` : parts[0]?.jobName)}</strong>
        </div>
      </header>
      <Facts
        facts={{
          Issued: joined(timestamp(issuedAt), conformity.clockTrusted === false && 'the clock is in doubt'),
          Parts:
            listed === partCount
              ? number(partCount)
              : `${number(offset + 1)} to ${number(offset + listed)} of ${number(partCount)}`,
          Components: parts.length > listed ? number(parts.length - listed) : undefined,
          'Not covered': scrapped > 0 ? counted(scrapped, 'scrapped part') : undefined,
        }}
      />
      <p>
        The parts listed here finished their routes under the rules that applied to them
        {waivers.length > 0 && <b>, except for the {counted(waivers.length, 'waiver')} below</b>}. When this was issued,
        none of them and nothing in them was held, scrapped or otherwise unfit.
      </p>
      {incomplete.length > 0 && (
        <Notice tone="warn">
          Measurements and waivers may be missing here for {incomplete.join(', ')}, for which some entries were pruned
          or were made on another gateway.
        </Notice>
      )}
      <Section
        title="Parts"
        rows={parts}
        columns={[
          ['Serial', ({ id, componentOf }) => (componentOf ? `${id} in ${componentOf}` : <b>{id}</b>)],
          ['Part number', ({ partNumber, jobName }) => partNumber ?? jobName],
          [
            'Route',
            (part) => (
              <>
                {part.pathName}, revision {part.revision}
                <small>{notDone(part)}</small>
              </>
            ),
          ],
          ['Last worked', (part) => timestamp(finishedAt(part)), 'tight'],
        ]}
      />
      <Section
        title="Waivers"
        rows={waivers}
        columns={[
          ['Part', ({ partId }) => partId],
          ['What', ({ kind, stepName, code }) => joined(WAIVERS[kind], stepName, code && words(code))],
          ['Reason', ({ reason }) => reason],
          ['Approved', (waiver) => joined(nameOf(waiver.approverId), timestamp(waiver.timestamp))],
        ]}
      />
      <Section
        title="Certificates"
        rows={byThing(parts, ({ certificates }) => certificates)}
        columns={[
          ['Certificate', ({ thing }) => <CertName cert={thing} />],
          ['Validity', ({ thing }) => <CertValidity cert={thing} />],
          ['Parts', ({ users }) => users],
        ]}
      />
      <Section
        title="Lots"
        rows={byThing(parts, ({ lots }) => lots)}
        columns={[
          ['Lot', ({ thing }) => <b>{thing.lot}</b>],
          ['Of', ({ thing }) => thing.partNumber ?? "The part's label"],
          ['Parts', ({ users }) => users],
        ]}
      />
      <Section
        title="Measurements"
        rows={readings}
        columns={[
          ['Part', ({ partId }) => partId],
          ['Step', ({ stepName }) => stepName],
          ['Measurement', ({ name }) => name],
          ['Value', valueWords],
          ['Limits', limitWords],
          ['Result', ({ within }) => (within === false ? <b class="error">Outside</b> : within && 'Within'), 'end'],
        ]}
      />
      <div class="closing">
        <div class="signatures">
          <span>Name and position</span>
          <span>Date</span>
          <span>Signature</span>
        </div>
        <ChainHead {...conformity} />
      </div>
    </article>
  );
}
