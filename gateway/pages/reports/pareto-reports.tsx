import type { VNode } from 'preact';
import type { Output } from '../api/client.js';
import { useQuery } from '../api/query.js';
import { counted, duration, number, percent, words } from '../format.js';
import { JobFilter } from '../jobs/job-filter.js';
import { place } from '../location.js';
import { Filter } from '../ui/filters.js';
import { Card, Empty, Loaded } from '../ui/layout.js';
import { type Column, Table } from '../ui/table.js';
import { EACH_MINUTE, Exports, Frame, useScope } from './frame.js';
import { Bars, Plot } from './plot.js';

const SHOWN = 15;

type Row = Output<'report.failures'>['rows'][number] & { seconds?: number };

/** Never in days, which would be read as working days. */
const lost = (seconds: number): string =>
  seconds < 86_400 ? duration(seconds) : `${number(Math.round(seconds / 3600))} h`;

interface ParetoProps {
  title: string;
  by: string;
  rows: Row[];
  amounts: Column<Row>[];
  exports: VNode;
}

/** Names are free text of any length, so the bars have numbers, and the table has the names. */
function Pareto({ title, by, rows, amounts, exports }: ParetoProps): VNode {
  const shown = rows.slice(0, SHOWN);
  const bars = shown.map(({ name, share }) => ({ value: share, title: `${name}: ${percent(share)}` }));
  return (
    <div class="columns even report">
      <Card title={title} aside={exports}>
        <Plot
          label={`Pareto chart by ${by}`}
          names={shown.map((_, at) => String(at + 1))}
          low={0}
          high={1}
          tick={percent}
        >
          {(scales) => {
            const points = shown.map(({ cumulativeShare }, at) => [scales.x(at), scales.y(cumulativeShare)]);
            return (
              <>
                <Bars scales={scales} bars={bars} />
                <polyline points={points.join(' ')} />
                {points.map(([x, y]) => (
                  <circle key={x} cx={x} cy={y} r={3.5} />
                ))}
              </>
            );
          }}
        </Plot>
        <small>A bar is the share of its row in the table. The line adds them up.</small>
      </Card>
      <Card>
        <Table
          rows={shown}
          columns={[
            ['No.', (row) => shown.indexOf(row) + 1, 'tight'],
            [words(by), ({ name }) => name],
            ...amounts,
            ['Share', ({ share }) => percent(share), 'number'],
            ['Running', ({ cumulativeShare }) => percent(cumulativeShare), 'number'],
          ]}
        />
        {rows.length > SHOWN && <small>The export has {number(rows.length - SHOWN)} more.</small>}
      </Card>
    </div>
  );
}

const grouping = <By extends string>(ways: readonly [By, ...By[]]): [By, VNode] => [
  ways.find((way) => way === place.value.params.by) ?? ways[0],
  <Filter key="by" name="by" label="By" options={ways.map((way, at) => [at === 0 ? '' : way, words(way)])} />,
];

export function FailuresReport(): VNode {
  const [by, filter] = grouping(['cause', 'step', 'station']);
  const asked = { ...useScope(), jobId: place.value.params.jobId, by };
  const answer = useQuery('report.failures', asked, EACH_MINUTE);
  return (
    <Frame report="failures" shown={answer.data} filters={[<JobFilter key="job" />, filter]}>
      <Loaded answer={answer}>
        {(report) =>
          report.count === 0 ? (
            <Card>
              <Empty icon="chart" title="No failure or scrap was recorded in this period" />
            </Card>
          ) : (
            <Pareto
              title={counted(report.count, 'failure')}
              by={by}
              rows={report.rows}
              amounts={[['Count', ({ count }) => number(count), 'number']]}
              exports={<Exports table="failures" asked={asked} shown={report} />}
            />
          )
        }
      </Loaded>
    </Frame>
  );
}

export function DowntimeReport(): VNode {
  const [by, filter] = grouping(['cause', 'station']);
  const asked = { ...useScope(), by };
  const answer = useQuery('report.downtime', asked, EACH_MINUTE);
  return (
    <Frame report="downtime" shown={answer.data} filters={filter}>
      <Loaded answer={answer}>
        {(report) =>
          report.count === 0 ? (
            <Card>
              <Empty icon="chart" title="No outage was recorded in this period">
                Where shifts are configured, only shift time counts.
              </Empty>
            </Card>
          ) : (
            <Pareto
              title={`${lost(report.seconds)} in ${counted(report.count, 'outage')}`}
              by={by}
              rows={report.rows}
              amounts={[
                ['Outages', ({ count }) => number(count), 'number'],
                ['Time', ({ seconds = 0 }) => lost(seconds), 'number'],
              ]}
              exports={<Exports table="downtime" asked={asked} shown={report} />}
            />
          )
        }
      </Loaded>
    </Frame>
  );
}
