// The dry run of a route's edit, in words.
import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { Path, StepPlan } from '../../../domain/tracking/path.js';
import { call, type Input, type Output } from '../api/client.js';
import { counted } from '../format.js';
import { Badge, Notice, type Tone } from '../ui/layout.js';
import { Table } from '../ui/table.js';
import { MODES, ruleWords } from './rule-words.js';

export type RouteEdit = Required<Pick<Input<'path.update'>, 'name' | 'goalQuantity' | 'advancementMode' | 'steps'>>;
type Report = Extract<Output<'path.update'>, { dryRun: true }>;
type Line = { what: string; tone: Tone; where: string; detail: string };

export interface Review {
  edit: RouteEdit;
  report: Report;
  lines: Line[];
}

const line = (what: string, tone: Tone, where: string, detail: string): Line => ({ what, tone, where, detail });

function stepLines({ added, renamed, moved, removed }: Report): Line[] {
  const touching = (parts: number): string => `Touches ${counted(parts, 'part')} in progress`;
  const behind = (parts: number): string =>
    parts > 0 ? `. Past it, and cannot finish without it: ${counted(parts, 'part')}` : '';
  return [
    ...added.map(({ name, order, pending, deferred, skipped }) =>
      line(
        'Added',
        'info',
        name,
        `As step ${order + 1}. Ahead of ${counted(pending, 'part')}${behind(deferred)}${skipped > 0 ? `. Skipped by ${counted(skipped, 'part')}` : ''}`,
      ),
    ),
    ...renamed.map(({ name, from, parts }) => line('Renamed', 'info', name, `Was ${from}. ${touching(parts)}`)),
    ...moved.map(({ name, from, to, parts }) =>
      line('Moved', 'warn', name, `From step ${from + 1} to ${to + 1}. ${touching(parts)}`),
    ),
    ...removed.map(({ name, parts }) => line('Removed', 'bad', name, touching(parts))),
  ];
}

function ruleLines(path: Path, { steps }: RouteEdit): Line[] {
  return steps.flatMap((edit) => {
    const set = Object.fromEntries(Object.entries(edit).filter(([, value]) => value !== null)) as Partial<StepPlan>;
    const before = ruleWords(path.steps.find(({ id }) => id === edit.id) ?? {}, true);
    const after = ruleWords(set, true);
    return [
      ...before.filter((rule) => !after.includes(rule)).map((rule) => line('Lifted', 'warn', edit.name, rule)),
      ...after.filter((rule) => !before.includes(rule)).map((rule) => line('Set', 'good', edit.name, rule)),
    ];
  });
}

function settingLines(path: Path, edit: RouteEdit): Line[] {
  const settings: [string, string | number, string | number][] = [
    ['Route name', path.name, edit.name],
    ['Quantity', path.goalQuantity, edit.goalQuantity],
    ['Order of steps', MODES[path.advancementMode], MODES[edit.advancementMode]],
  ];
  return settings.flatMap(([name, from, to]) => (from === to ? [] : line('Changed', 'info', name, `${from} → ${to}`)));
}

/** The form holds every rule as it was when it opened, so it must not be stored over a later edit. */
export async function rehearse(path: Path, edit: RouteEdit): Promise<Review> {
  const report = (await call('path.update', { id: path.id, ...edit, dryRun: true })) as Report;
  if (report.revision !== path.revision + 1)
    throw new Error('Someone changed this route while you had it open. Cancel, and edit it again');
  return { edit, report, lines: [...settingLines(path, edit), ...stepLines(report), ...ruleLines(path, edit)] };
}

export function RouteReview({ report, lines }: Review): VNode {
  const element = useRef<HTMLElement>(null);
  // Off the button, so that a key pressed twice does not store what nobody has read.
  useLayoutEffect(() => {
    element.current?.focus();
    element.current?.scrollIntoView();
  }, []);
  return (
    <section ref={element} tabIndex={-1} class="review" aria-label="Dry run">
      {report.refusal ? (
        <Notice tone="bad">This edit would be refused. {report.refusal.message}</Notice>
      ) : (
        <Notice tone="info">
          {lines.length === 0
            ? 'Nothing would change.'
            : 'Nothing is stored yet. Parts in progress will follow this revision. What they have done stays on record, and finished parts keep theirs.'}
        </Notice>
      )}
      {lines.length > 0 && (
        <Table
          rows={lines}
          columns={[
            ['Change', ({ what, tone }) => <Badge tone={tone}>{what}</Badge>, 'tight'],
            ['Of', ({ where }) => <b>{where}</b>],
            ['Details', ({ detail }) => detail],
          ]}
        />
      )}
    </section>
  );
}
