import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Plan } from '../../../domain/planning/plan.js';
import { call } from '../api/client.js';
import { useQuery } from '../api/query.js';
import { counted, dayAndTime } from '../format.js';
import { openDialog } from '../ui/dialog.js';
import { Button, Card, Empty, Loaded, Notice, Page } from '../ui/layout.js';
import { Gantt, type Span } from './gantt.js';
import { Outlook } from './outlook.js';
import { MOST_TASKS, PLAN_DEADLINE_MS, type Supposition, WhatIfDialog } from './what-if-dialog.js';

/** At first the chart shows about one task for this many pixels of the screen's width. */
const PIXELS_A_TASK = 10;
const SHORTEST_MS = 10_000;

function wholeOf({ createdAt, end }: Plan): Span {
  const fromMs = Date.parse(createdAt);
  return { fromMs, toMs: Math.max(fromMs + SHORTEST_MS, Date.parse(end ?? createdAt)) };
}

/** Only the tasks in view are fetched. A what-if is not stored, so it comes with its own. */
function Chart({ plan }: { plan: Plan }): VNode {
  const whole = wholeOf(plan);
  const lengthMs = whole.toMs - whole.fromMs;
  const [view, setView] = useState({ start: 0, share: Math.min(1, innerWidth / PIXELS_A_TASK / plan.operations) });
  const look = (start: number, share: number): void =>
    setView({ start: Math.max(0, Math.min(start, 1 - share)), share: Math.min(1, share) });
  const { start, share } = view;
  const span = { fromMs: whole.fromMs + start * lengthMs, toMs: whole.fromMs + (start + share) * lengthMs };
  const [from, to] = [new Date(span.fromMs).toISOString(), new Date(span.toMs).toISOString()];
  const supposed = plan.trigger === 'what_if';
  const fetched = useQuery(
    'plan.latest',
    supposed ? undefined : { include: 'tasks,breaks', from, to, limit: MOST_TASKS },
  ).data;
  const { tasks = [], breaks = [] } = (supposed ? plan : fetched) ?? {};
  const controls = (
    <>
      <Button
        look="quiet"
        icon="back"
        label="Earlier"
        disabled={start === 0}
        onClick={() => look(start - share / 2, share)}
      />
      <Button
        look="quiet"
        icon="next"
        label="Later"
        disabled={start + share > 0.9999}
        onClick={() => look(start + share / 2, share)}
      />
      <Button
        look="quiet"
        icon="minus"
        label="Zoom out"
        disabled={share === 1}
        onClick={() => look(start, share * 2)}
      />
      <Button
        look="quiet"
        icon="plus"
        label="Zoom in"
        disabled={share * lengthMs <= SHORTEST_MS}
        onClick={() => look(start, share / 2)}
      />
    </>
  );
  return (
    <Card title={`Schedule from ${dayAndTime(from)}`} aside={controls}>
      {tasks.length >= MOST_TASKS ? (
        <Notice tone="info">There are too many operations to draw. {!supposed && 'Zoom in to see them.'}</Notice>
      ) : (
        <Gantt
          plan={{ ...plan, tasks: tasks.filter((task) => task.end > from && task.start < to), breaks }}
          span={span}
        />
      )}
    </Card>
  );
}

const Contents = ({ plan }: { plan: Plan }): VNode => (
  <>
    {plan.warnings.map((warning) => (
      <Notice key={warning} tone="warn">
        {warning}
      </Notice>
    ))}
    {plan.operations > 0 ? (
      <Chart key={plan.trigger === 'what_if' && plan.id} plan={plan} />
    ) : (
      <Card>
        <Empty icon="plan" title="Nothing to plan">
          The plan covers parts in progress whose steps a station does.
        </Empty>
      </Card>
    )}
    {plan.jobs.length > 0 && <Outlook plan={plan} />}
  </>
);

export function PlanPage(): VNode {
  const planner = useQuery('plan.status', {}, { everyMs: 2000 });
  const { planId, lastFailure } = planner.data ?? {};
  const latest = useQuery('plan.latest', planId ? { include: 'jobs,leftOut' } : undefined, { when: planId });
  const [supposition, suppose] = useState<Supposition>();
  const [asking, setAsking] = useState(false);
  const [problem, setProblem] = useState<string>();
  const plan = latest.data;
  const failure = problem ?? lastFailure?.message;

  const planAgain = async (): Promise<void> => {
    setAsking(true);
    setProblem(undefined);
    suppose(undefined);
    await call('plan.create', { include: [] }, AbortSignal.timeout(PLAN_DEADLINE_MS)).catch((error: Error) =>
      setProblem(error.message),
    );
    setAsking(false);
  };
  const actions = (
    <>
      {plan && (
        <Button needs="plan.whatIf" onClick={() => openDialog(<WhatIfDialog plan={plan} onAnswer={suppose} />)}>
          What if…
        </Button>
      )}
      <Button icon="again" look="primary" needs="plan.create" disabled={asking} onClick={planAgain}>
        {asking ? 'Planning…' : planId ? 'Plan again' : 'Plan now'}
      </Button>
    </>
  );
  return (
    <Page
      title="Plan"
      about={plan && `Made ${dayAndTime(plan.createdAt)} · ${counted(plan.operations, 'operation')}`}
      actions={actions}
    >
      {failure && <Notice tone="bad">{failure}</Notice>}
      {supposition && (
        <Notice tone="info">
          <p>
            <b>What if {supposition.question}?</b> This is not the plan that stands.
          </p>
          <Button onClick={() => suppose(undefined)}>Back to the plan</Button>
        </Notice>
      )}
      {planId === null ? (
        <Card>
          <Empty icon="plan" title="No plan yet">
            Press Plan now to get a schedule for each station and a finish date for each job. The plan advises, and
            never refuses a part.
          </Empty>
        </Card>
      ) : (
        <Loaded answer={planId ? latest : { error: planner.error }}>
          {(standing) => <Contents plan={supposition?.plan ?? standing} />}
        </Loaded>
      )}
    </Page>
  );
}
