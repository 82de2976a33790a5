import type { VNode } from 'preact';
import type { Output } from '../api/client.js';
import { useQuery } from '../api/query.js';
import { day, dayAndTime, number, percent } from '../format.js';
import { Badge, Card, Empty, Loaded, Notice } from '../ui/layout.js';
import { PagedTable, paging } from '../ui/table.js';
import { EACH_MINUTE, Exports, Frame, useScope } from './frame.js';
import { Bars, Plot } from './plot.js';

type Row = Output<'report.oee'>['rows'][number];

function Chart({ rows }: { rows: Row[] }): VNode {
  const shifts = new Map<string, { name: string; known: number[]; doubtful: boolean }>();
  for (const { from, shift, oee, warning } of rows) {
    const one = shifts.get(from + shift) ?? { name: `${day(from)} ${shift}`, known: [], doubtful: false };
    shifts.set(from + shift, one);
    if (oee !== null) one.known.push(oee);
    one.doubtful ||= warning !== undefined;
  }
  const bars = [...shifts.values()].map(({ name, known, doubtful }) => {
    const value = known.length > 0 ? known.reduce((sum, oee) => sum + oee, 0) / known.length : null;
    return { name, value, title: `${name}: ${percent(value)}`, tone: doubtful ? ('warn' as const) : undefined };
  });
  if (bars.every(({ value }) => value === null)) {
    return (
      <p class="muted">
        No OEE is known. {[...new Set(rows.flatMap(({ missing }) => missing))].slice(0, 3).join('. ')}.
      </p>
    );
  }
  const high = Math.max(1, ...bars.map(({ value }) => value ?? 0));
  return (
    <Plot label="OEE of each shift" names={bars.map(({ name }) => name)} low={0} high={high} tick={percent}>
      {(scales) => <Bars scales={scales} bars={bars} />}
    </Plot>
  );
}

const remarkOn = ({ warning, oee, missing }: Row): VNode | false =>
  warning ? <Badge tone="warn">Standard time is wrong</Badge> : oee === null && <small>{missing[0]}</small>;

function Shifts({ rows, exports }: { rows: Row[]; exports: VNode }): VNode {
  const { limit, offset } = paging();
  const doubtful = [...new Set(rows.flatMap(({ warning, station }) => (warning ? station : [])))];
  const isOne = rows.every(({ station }) => station === rows[0]?.station);
  return (
    <>
      {doubtful.length > 0 && (
        <Notice tone="warn">
          The standard time is wrong at {doubtful.join(', ')}: work ran faster than it allows, so the amber bars are too
          high. Lower it in the route, unless starts go unreported. Where parts are worked side by side, give the
          station its batchCapacity.
        </Notice>
      )}
      <Card title={isOne ? `OEE of ${rows[0]?.station}` : 'Mean OEE of the stations'} aside={exports}>
        <Chart rows={rows} />
      </Card>
      <Card>
        <PagedTable
          answer={{ data: rows.toSorted((a, b) => b.from.localeCompare(a.from)).slice(offset, offset + limit) }}
          empty={<Empty icon="chart" title="There are no more shifts" />}
          columns={[
            ['From', ({ from }) => dayAndTime(from), 'tight'],
            ['Shift', ({ shift }) => shift],
            ['Station', ({ station }) => station],
            ['Availability', ({ availability }) => percent(availability), 'number'],
            ['Effectiveness', ({ effectiveness }) => percent(effectiveness), 'number'],
            ['Quality', ({ quality }) => percent(quality), 'number'],
            ['OEE', ({ oee }) => <b>{percent(oee)}</b>, 'number'],
            ['Good parts', ({ good, produced }) => `${number(good)} of ${number(produced)}`, 'wide'],
            ['Remark', remarkOn, 'wide'],
          ]}
        />
      </Card>
    </>
  );
}

export function OeeReport(): VNode {
  const asked = useScope();
  const answer = useQuery('report.oee', asked, EACH_MINUTE);
  return (
    <Frame report="oee" shown={answer.data}>
      <Loaded answer={answer}>
        {(report) =>
          report.rows.length > 0 ? (
            <Shifts rows={report.rows} exports={<Exports table="oee" asked={asked} shown={report} />} />
          ) : (
            <Card>
              {report.hasShifts ? (
                <Empty icon="chart" title="No station had a shift in this period" />
              ) : (
                <Empty icon="clock" title="No shifts are configured">
                  OEE is measured against planned time. List the <code>shifts</code> in the gateway's configuration
                  file.
                </Empty>
              )}
            </Card>
          )
        }
      </Loaded>
    </Frame>
  );
}
