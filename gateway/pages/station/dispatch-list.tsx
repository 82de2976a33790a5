import type { VNode } from 'preact';
import { useQuery } from '../api/query.js';
import { Badge, Card } from '../ui/layout.js';
import { useWords } from '../words/language.js';

const SHOWN = 5;

export function DispatchList({ stationId, inWork }: { stationId: string; inWork: string[] }): VNode {
  const words = useWords();
  const { data, error } = useQuery('station.next', { id: stationId }, { liveMs: 1000, everyMs: 5000 });
  const tasks = data?.tasks.filter(({ serial }) => !inWork.includes(serial)).slice(0, SHOWN);
  return (
    <Card title={words.next}>
      {error?.status === 404 && (
        <p class="muted">
          {words.noPlan} <a href="#/plan">{words.makePlan}</a>
        </p>
      )}
      {tasks?.length === 0 && <p class="muted">{words.noMoreWork}</p>}
      <ol class="rows">
        {tasks?.map(({ serial, stepId, jobName, tool, status }) => (
          <li key={serial + stepId}>
            <div>
              <b>{serial}</b>
              <small>{tool ? `${jobName} · ${tool}` : jobName}</small>
            </div>
            <Badge tone={status === 'coming' ? 'plain' : 'info'}>
              {status === 'coming' ? words.coming : words.waiting}
            </Badge>
          </li>
        ))}
      </ol>
    </Card>
  );
}
