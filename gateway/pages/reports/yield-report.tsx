import type { VNode } from 'preact';
import type { Output } from '../api/client.js';
import { useQuery } from '../api/query.js';
import { clock, day, finePercent, number, percent } from '../format.js';
import { JobFilter } from '../jobs/job-filter.js';
import { place } from '../location.js';
import { Card, Empty, Figure, Loaded } from '../ui/layout.js';
import { Table } from '../ui/table.js';
import { EACH_MINUTE, Exports, Frame, useScope } from './frame.js';
import { Plot } from './plot.js';

function Trend({ trend, interval }: Output<'report.yield'>): VNode {
  const names = trend.map(({ from }) => (interval === 'day' ? day(from) : clock(from)));
  const known = trend.flatMap(({ firstPassYield: share, ...counts }, at) =>
    share === null ? [] : { at, share, ...counts },
  );
  // Yields lie close together, so the axis starts a little below the lowest.
  const low = Math.max(0, Math.floor(Math.min(1, ...known.map(({ share }) => share)) * 20 - 0.5) / 20);
  return (
    <Plot label={`First-pass yield by ${interval}`} names={names} low={low} high={1} tick={percent}>
      {({ x, y }) => (
        <>
          <polyline class="values" points={known.map(({ at, share }) => [x(at), y(share)]).join(' ')} />
          {known.map(({ at, share, passed, firstAttempts }) => (
            <circle key={at} class="info" cx={x(at)} cy={y(share)} r={trend.length > 60 ? 2.5 : 4.5}>
              <title>{`${names[at]}: ${finePercent(share)}, ${number(passed)} of ${number(firstAttempts)}`}</title>
            </circle>
          ))}
        </>
      )}
    </Plot>
  );
}

export function YieldReport(): VNode {
  const { timeZone } = Intl.DateTimeFormat().resolvedOptions();
  const asked = { ...useScope(), jobId: place.value.params.jobId, timeZone };
  const answer = useQuery('report.yield', asked, EACH_MINUTE);
  return (
    <Frame report="yield" shown={answer.data} filters={<JobFilter />}>
      <Loaded answer={answer}>
        {(report) =>
          report.firstAttempts === 0 ? (
            <Card>
              <Empty icon="chart" title="No first attempt at a step ended in this period" />
            </Card>
          ) : (
            <>
              <div class="figures">
                <Figure label="Passed first time" value={finePercent(report.firstPassYield)} />
                <Figure label="First attempts at a step" value={number(report.firstAttempts)} />
                <Figure label="Failed or scrapped" value={number(report.firstAttempts - report.passed)} />
              </div>
              <div class="columns report">
                <Card
                  title={`By ${report.interval}`}
                  aside={<Exports table="yield-trend" asked={asked} shown={report} />}
                >
                  <Trend {...report} />
                </Card>
                <Card title="By step" aside={<Exports table="yield" asked={asked} shown={report} />}>
                  <Table
                    rows={report.steps}
                    columns={[
                      ['Step', ({ step }) => step],
                      ['Attempts', ({ firstAttempts }) => number(firstAttempts), 'number'],
                      ['Passed', ({ passed }) => number(passed), 'number'],
                      ['Yield', ({ firstPassYield }) => <b>{finePercent(firstPassYield)}</b>, 'number'],
                    ]}
                  />
                </Card>
              </div>
            </>
          )
        }
      </Loaded>
    </Frame>
  );
}
