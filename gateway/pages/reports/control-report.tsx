import type { VNode } from 'preact';
import type { Output } from '../api/client.js';
import { useQuery } from '../api/query.js';
import { dayAndTime, number, timestamp } from '../format.js';
import { JobFilter } from '../jobs/job-filter.js';
import { href, place, refine } from '../location.js';
import { Badge, Card, Empty, Figure, Loaded, Notice } from '../ui/layout.js';
import { Table } from '../ui/table.js';
import { EACH_MINUTE, Exports, Frame, useScope } from './frame.js';
import { Plot } from './plot.js';

type Chart = Output<'report.control'>;
type Measurement = { step?: string; name: string };

/** The usual least for a process to count as capable. */
const CAPABLE = 1.33;
const SIGNALS_SHOWN = 25;
const LABEL_HEIGHT = 14;
const SIGNALS = {
  outside_limits: ['bad', "Outside the step's limits"],
  out_of_control: ['warn', 'Beyond three sigma'],
  run: ['warn', 'Nine in a row on one side'],
} as const;

const exact = (value: number): string => value.toLocaleString(undefined, { maximumSignificantDigits: 15 });
const index = (value: number | null): string => value?.toFixed(2) ?? '–';

/** To the places that the spread makes worth reading. */
function rounded(value: number | null, { sigma }: Chart): string {
  const places = sigma ? Math.min(15, Math.max(0, 2 - Math.floor(Math.log10(sigma)))) : 6;
  return value?.toLocaleString(undefined, { maximumFractionDigits: places }) ?? '–';
}

function Individuals({ chart, name }: { chart: Chart; name: string }): VNode {
  const { points } = chart;
  const levels = (
    [
      ['Max', chart.max, 'limit'],
      ['UCL', chart.upperControlLimit, 'control'],
      ['Mean', chart.mean, 'centre'],
      ['LCL', chart.lowerControlLimit, 'control'],
      ['Min', chart.min, 'limit'],
    ] as const
  )
    .flatMap(([label, value, look]) =>
      typeof value === 'number'
        ? { value, look, text: `${label} ${look === 'limit' ? exact(value) : rounded(value, chart)}` }
        : [],
    )
    .sort((a, b) => b.value - a.value);
  const values = [...points, ...levels].map(({ value }) => value);
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const room = (most - least) * 0.08 || Math.abs(most) * 0.01 || 1;
  return (
    <Plot
      label={`Control chart of ${name}`}
      names={points.map(({ at }) => dayAndTime(at))}
      low={least - room}
      high={most + room}
      tick={exact}
      margin={Math.max(...levels.map(({ text }) => text.length)) * 7.5 + 8}
    >
      {({ x, y, left, right }) => {
        let lastY = 0;
        return (
          <>
            {levels.map(({ value, look, text }) => {
              lastY = Math.max(y(value) + 4, lastY + LABEL_HEIGHT);
              return (
                <g key={text} class={look}>
                  <line x1={left} x2={right} y1={y(value)} y2={y(value)} />
                  <text x={right + 6} y={lastY}>
                    {text}
                  </text>
                </g>
              );
            })}
            <polyline class="values" points={points.map(({ value }, at) => [x(at), y(value)]).join(' ')} />
            {points.map(({ serial, value, signal }, at) => (
              <circle
                key={at}
                class={signal ? SIGNALS[signal][0] : 'info'}
                cx={x(at)}
                cy={y(value)}
                r={signal ? 5 : 2.5}
              >
                <title>{`${serial}: ${exact(value)}`}</title>
              </circle>
            ))}
          </>
        );
      }}
    </Plot>
  );
}

function Capability({ chart, name, exports }: { chart: Chart; name: string; exports: VNode }): VNode {
  const { count, cpk, cp, ppk, points, unit, outsideLimits } = chart;
  const signals = points.flatMap(({ signal, ...point }) => (signal ? { ...point, signal } : [])).reverse();
  const latest = points.length < count ? `, the latest ${number(points.length)} values` : '';
  return (
    <>
      {chart.warnings.length > 0 && <Notice tone="warn">{chart.warnings.join('. ')}.</Notice>}
      <div class="figures">
        <Figure label="Cpk" value={index(cpk)} tone={cpk !== null && cpk < CAPABLE ? 'warn' : undefined}>
          Cp {index(cp)} · Ppk {index(ppk)}
        </Figure>
        <Figure label="Mean" value={rounded(chart.mean, chart)}>
          Sigma {rounded(chart.sigma, chart)} {unit}
        </Figure>
        <Figure label="Values" value={number(count)} />
        <Figure label="Outside the limits" value={number(outsideLimits)} tone={outsideLimits > 0 ? 'bad' : undefined} />
      </div>
      <Card title={`${name}${unit ? ` in ${unit}` : ''}${latest}`} aside={exports}>
        <Individuals chart={chart} name={name} />
      </Card>
      {signals.length > 0 && (
        <Card title="Marked values">
          <Table
            rows={signals.slice(0, SIGNALS_SHOWN)}
            columns={[
              ['When', ({ at }) => timestamp(at), 'tight'],
              ['Part', ({ serial }) => <a href={href(['parts', serial])}>{serial}</a>],
              ['Why', ({ signal }) => <Badge tone={SIGNALS[signal][0]}>{SIGNALS[signal][1]}</Badge>],
              ['Value', ({ value }) => exact(value), 'number'],
            ]}
          />
          {signals.length > SIGNALS_SHOWN && <small>The latest {SIGNALS_SHOWN} of those on the chart.</small>}
        </Card>
      )}
    </>
  );
}

const labelOf = ({ step, name }: Measurement): string => (step ? `${step}: ${name}` : name);

function MeasurementFilter({ found, chosen }: { found: Measurement[]; chosen: Measurement }): VNode {
  const offered = found.some((one) => labelOf(one) === labelOf(chosen)) ? found : [chosen, ...found];
  const choose = ({ selectedIndex }: HTMLSelectElement): void =>
    refine({ step: offered[selectedIndex]?.step, name: offered[selectedIndex]?.name });
  return (
    <label class="filter broad">
      <span>Measurement</span>
      <select onChange={(event) => choose(event.currentTarget)}>
        {offered.map((one) => (
          <option key={labelOf(one)} selected={labelOf(one) === labelOf(chosen)}>
            {labelOf(one)}
          </option>
        ))}
      </select>
    </label>
  );
}

const NoValues = (): VNode => (
  <Card>
    <Empty icon="chart" title="No measurement has numbers in this period">
      They come with a step's result: from a PLC, from the API, or typed at the station.
    </Empty>
  </Card>
);

export function ControlReport(): VNode {
  const { jobId, step, name } = place.value.params;
  const scope = { ...useScope(), jobId };
  const found = useQuery('report.measurements', scope);
  const chosen = name ? { step, name } : found.data?.[0];
  const asked = chosen && { ...scope, step: chosen.step, name: chosen.name };
  const answer = useQuery('report.control', asked, EACH_MINUTE);
  const filters = (
    <>
      <JobFilter />
      {chosen && <MeasurementFilter found={found.data ?? []} chosen={chosen} />}
    </>
  );
  return (
    <Frame report="control" shown={answer.data} filters={filters}>
      {asked ? (
        <Loaded answer={answer}>
          {(chart) =>
            chart.count === 0 ? (
              <Card>
                <Empty icon="chart" title={`${labelOf(asked)} has no numbers in this period`} />
              </Card>
            ) : (
              <Capability
                chart={chart}
                name={asked.name}
                exports={<Exports table="control" asked={asked} shown={chart} />}
              />
            )
          }
        </Loaded>
      ) : (
        <Loaded answer={found}>{() => <NoValues />}</Loaded>
      )}
    </Frame>
  );
}
