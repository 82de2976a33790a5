// The frame of a chart: it fits its box, and draws the axes. What it shows is also in a table or in figures.
import type { ComponentChildren, VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';

const HEIGHT = 270;
const TOP = 12;
const BOTTOM = HEIGHT - 26;
const LETTER_WIDTH = 7.5;
const TICKS = 5;
const WIDEST_BAR = 64;

export interface Scales {
  /** The middle of an item's slot. */
  x(index: number): number;
  y(value: number): number;
  slot: number;
  left: number;
  right: number;
}

interface PlotProps {
  label: string;
  /** One for each slot. As many are written as there is room for. */
  names: string[];
  low: number;
  high: number;
  tick(value: number): string;
  /** Room for what is written beside the plot. */
  margin?: number;
  children(scales: Scales): ComponentChildren;
}

/** Round values within the range. */
function ticksOf(low: number, high: number): number[] {
  const rough = (high - low) / TICKS;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const first = Math.ceil(low / step - 1e-9);
  const all = Array.from({ length: TICKS + 1 }, (_, at) => Number(((first + at) * step).toPrecision(12)));
  return [...new Set(all)].filter((value) => value <= high + step / 1e6);
}

export function Plot({ label, names, low, high, tick, margin = 16, children }: PlotProps): VNode {
  const box = useRef<HTMLDivElement>(null);
  const [width, setWidth] = useState(600);
  useLayoutEffect(() => {
    const observer = new ResizeObserver(([entry]) => setWidth(entry?.contentRect.width ?? 0));
    if (box.current) observer.observe(box.current);
    return () => observer.disconnect();
  }, []);
  const ticks = ticksOf(low, high);
  const widthOf = (texts: string[]): number => Math.max(...texts.map(({ length }) => length)) * LETTER_WIDTH;
  const [left, right] = [widthOf(['00', ...ticks.map(tick)]) + 10, width - margin];
  const slot = Math.max(0, right - left) / names.length;
  const x = (index: number): number => left + (index + 0.5) * slot;
  const y = (value: number): number => BOTTOM - ((value - low) / (high - low)) * (BOTTOM - TOP);
  const nameWidth = widthOf(names);
  const every = Math.ceil((nameWidth + 10) / slot);
  const within = (at: number): number => Math.min(width - nameWidth / 2, Math.max(nameWidth / 2, at));
  return (
    <div class="plot" ref={box}>
      <svg width={width} height={HEIGHT} role="img" aria-label={label}>
        {ticks.map((value) => (
          <g key={value}>
            <line class="grid" x1={left} x2={right} y1={y(value)} y2={y(value)} />
            <text x={left - 6} y={y(value) + 4} text-anchor="end">
              {tick(value)}
            </text>
          </g>
        ))}
        {names.map(
          (name, index) =>
            index % every === Math.floor(Math.min(every, names.length) / 2) && (
              <text key={index} x={within(x(index))} y={HEIGHT - 6} text-anchor="middle">
                {name}
              </text>
            ),
        )}
        {children({ x, y, slot, left, right })}
      </svg>
    </div>
  );
}

/** A bar from zero for each value that is known. */
export function Bars({
  scales: { x, y, slot },
  bars,
}: {
  scales: Scales;
  bars: { value: number | null; title: string; tone?: 'warn' }[];
}): VNode {
  const width = Math.min(WIDEST_BAR, slot * 0.75);
  return (
    <>
      {bars.map(
        ({ value, title, tone = 'info' }, index) =>
          value !== null && (
            <rect
              key={index}
              class={tone}
              x={x(index) - width / 2}
              y={Math.min(y(value), y(0) - 2)}
              width={width}
              height={Math.max(2, y(0) - y(value))}
            >
              <title>{title}</title>
            </rect>
          ),
      )}
    </>
  );
}
