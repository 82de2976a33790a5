// The station's buttons. Each asks which part, shows what it found, and names it on the button that confirms.
import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { call, type Input, type Output } from '../api/client.js';
import { useQuery } from '../api/query.js';
import { actor } from '../api/session.js';
import { addNote, ScrapFields, scrap } from '../parts/scrap-and-note.js';
import { FormDialog } from '../ui/dialog.js';
import { ByField, Choices, Field, type Values } from '../ui/form.js';
import { Button, type Parent } from '../ui/layout.js';
import { useStrayKeys } from '../ui/scan-input.js';
import { useWords } from '../words/language.js';

export interface Scene {
  stationId: string;
  /** Who is signed in at the station. */
  userId?: string;
  /** The parts in work, and the one on the screen, when the button was pressed. */
  candidates: string[];
}

const MAX_OFFERED = 6;

interface PartDialogProps extends Parent {
  scene: Scene;
  title: string;
  confirm(serial: string): string;
  danger?: boolean;
  act(part: Output<'label.identify'>, values: Values, userId: string): Promise<unknown>;
}

function PartDialog({ scene, title, confirm, danger, act, children }: PartDialogProps): VNode {
  const words = useWords();
  const { stationId, userId, candidates } = scene;
  const [code, setCode] = useState(candidates.length === 1 ? (candidates[0] ?? '') : '');
  const input = useRef<HTMLInputElement>(null);
  useStrayKeys(input);
  const { data: part, error } = useQuery('label.identify', code.trim() ? { code, stationId } : undefined);
  return (
    <FormDialog
      title={title}
      submit={confirm(part?.id ?? '').trim()}
      danger={danger}
      deliberate
      disabled={!part}
      onSubmit={async (values) => part && act(part, values, userId ?? values.text('userId'))}
    >
      <div class="field which-part">
        <label for="which-part">{words.part}</label>
        <input
          id="which-part"
          ref={input}
          value={code}
          placeholder={words.scanItsSerial}
          onInput={(event) => setCode(event.currentTarget.value)}
          onFocus={(event) => event.currentTarget.select()}
          onKeyDown={(event) => event.key === 'Enter' && event.currentTarget.select()}
        />
        <small class={error && 'error'}>
          {part ? `${part.jobName} · ${part.currentStepName}` : (error?.message ?? words.whichPart)}
        </small>
        {candidates.length > 1 && (
          <div class="actions">
            {candidates.slice(-MAX_OFFERED).map((serial) => (
              <Button key={serial} onClick={() => setCode(serial)}>
                {serial}
              </Button>
            ))}
          </div>
        )}
      </div>
      {children}
      {userId === undefined && <ByField />}
    </FormDialog>
  );
}

/** A refusal answers 200, as a verdict. In a form it is an error. */
async function report(event: Input<'station.event'>, wanted: 'FAILED' | 'RECORDED'): Promise<void> {
  const [verdict] = [await call('station.event', event)].flat();
  if (verdict?.code !== wanted) throw new Error(verdict?.message);
}

export function FailDialog({ scene }: { scene: Scene }): VNode {
  const words = useWords();
  const { stationId } = scene;
  const fail: PartDialogProps['act'] = ({ id: serial }, values, userId) =>
    report(
      { stationId, type: 'complete', serial, result: 'fail', reason: values.optional('reason'), userId },
      'FAILED',
    );
  return (
    <PartDialog scene={scene} title={words.failTitle} confirm={words.failPart} danger act={fail}>
      <Field name="reason" label={words.whatIsWrong} hint={words.failHint} />
    </PartDialog>
  );
}

export function ScrapDialog({ scene }: { scene: Scene }): VNode {
  const words = useWords();
  return (
    <PartDialog
      scene={scene}
      title={words.scrapTitle}
      confirm={words.scrapPart}
      danger
      act={({ id }, values, userId) => scrap(id, values, userId)}
    >
      <ScrapFields />
    </PartDialog>
  );
}

export function NoteDialog({ scene }: { scene: Scene }): VNode {
  const words = useWords();
  return (
    <PartDialog
      scene={scene}
      title={words.noteTitle}
      confirm={words.notePart}
      act={({ id }, values, userId) => addNote(id, values, userId)}
    >
      <Field name="text" label={words.note} type="lines" />
    </PartDialog>
  );
}

export function OutageDialog({ scene: { stationId, userId = actor() } }: { scene: Scene }): VNode {
  const words = useWords();
  const send = (values: Values): Promise<void> => {
    const reason = [values.text('cause'), values.text('reason')].filter(Boolean).join(': ');
    return report({ stationId, type: 'state', state: 'outage', reason, userId }, 'RECORDED');
  };
  return (
    <FormDialog title={words.outageTitle(stationId)} submit={words.startOutage} danger onSubmit={send}>
      <Choices name="cause" label={words.cause} options={Object.entries(words.outages)} />
      <Field name="reason" label={words.details} />
    </FormDialog>
  );
}

export function ResumeDialog({ scene, busy }: { scene: Scene; busy: boolean }): VNode {
  const words = useWords();
  const { stationId, userId = actor() } = scene;
  return (
    <FormDialog
      title={words.resumeTitle(stationId)}
      submit={words.endOutage}
      deliberate
      onSubmit={() => report({ stationId, type: 'state', state: busy ? 'working' : 'idle', userId }, 'RECORDED')}
    >
      <p>{words.availableAgain}</p>
    </FormDialog>
  );
}
