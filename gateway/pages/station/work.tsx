// What the step asks of the part that is at the station: instructions, components and measurements.
import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import type { Output } from '../api/client.js';
import { LIVE, useQuery } from '../api/query.js';
import { may } from '../api/session.js';
import { Badge, Button } from '../ui/layout.js';
import { useWords } from '../words/language.js';
import { Instructions } from './instructions.js';
import { Measurements } from './measurements.js';
import type { Screen } from './use-verdicts.js';

type Work = NonNullable<Output<'station.work'>['work']>;

const hasInstructions = ({ instructions: { text, files } }: Work): boolean => Boolean(text) || files.length > 0;
const hasTasks = ({ open, limits, components }: Work): boolean => open && limits.length + components.length > 0;

/** While it is asked for afresh, the last answer stays up, so that what was typed is kept. It is then `stale`. */
export function useWork(id: string, serial: string | undefined): { work?: Work; stale: boolean } {
  const { data, error } = useQuery('station.work', { id, serial }, LIVE);
  const last = useRef<Work | undefined>(undefined);
  if (data ?? error) last.current = data?.work;
  const work = last.current;
  return { work: work && (hasInstructions(work) || hasTasks(work)) ? work : undefined, stale: !data };
}

interface WorkProps {
  work: Work;
  screen: Screen;
  disabled: boolean;
}

function Components({ work: { serial, components, started }, screen, disabled }: WorkProps): VNode {
  const words = useWords();
  const asksForSerials = components.some(({ by, stillNeeded }) => by === 'serial' && stillNeeded > 0);
  const standing = ({ by, quantity, stillNeeded, loadedLot }: Work['components'][number]): VNode => {
    if (by === 'serial') {
      return <Badge tone={stillNeeded > 0 ? 'warn' : 'plain'}>{words.fitted(quantity - stillNeeded, quantity)}</Badge>;
    }
    if (loadedLot !== undefined) return <Badge>{words.lot(loadedLot)}</Badge>;
    return stillNeeded > 0 ? <Badge tone="warn">{words.scanLot}</Badge> : <Badge>{words.lotFitted}</Badge>;
  };
  return (
    <section aria-label={words.components}>
      <ul class="rows">
        {components.map((need) => (
          <li key={need.by + need.partNumber}>
            <b>{need.partNumber}</b>
            {standing(need)}
          </li>
        ))}
      </ul>
      {asksForSerials && <p class="muted">{started ? words.scanComponents : words.startFirst}</p>}
      {asksForSerials && !started && (
        <Button
          look="primary"
          needs="station.event"
          disabled={disabled}
          onClick={() => screen.report({ type: 'start', serial })}
        >
          {words.startPart(serial)}
        </Button>
      )}
    </section>
  );
}

export function WorkCard(props: WorkProps): VNode {
  const words = useWords();
  const { work, screen, disabled } = props;
  const { serial, stepId, stepName, jobName, revision, open, limits, components } = work;
  return (
    <section class="card work" aria-label={words.work}>
      <header>
        <h2>
          {stepName} · {serial}
        </h2>
        {!open && <Badge>{words.stepDone}</Badge>}
        <small>
          {jobName} · {words.revision(revision)}
        </small>
      </header>
      <div>
        {hasInstructions(work) && <Instructions {...work.instructions} />}
        {hasTasks(work) && (
          // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, so the keyboard must reach it
          <div class="tasks" tabIndex={0}>
            {components.length > 0 && <Components {...props} />}
            {limits.length > 0 && (
              <Measurements
                key={`${serial} ${stepId}`}
                serial={serial}
                limits={limits}
                screen={screen}
                disabled={disabled || !may('station.event')}
              />
            )}
          </div>
        )}
      </div>
    </section>
  );
}
