// The station's buttons. Each asks which part, shows what it found, and names it on the button that confirms.
import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { call, type Input, type Output } from '../api/client.js';
import { useQuery } from '../api/query.js';
import { actor } from '../api/session.js';
import { addNote, ScrapFields, scrap } from '../parts/actions.js';
import { FormDialog } from '../ui/dialog.js';
import { ByField, Choices, Field, type Values } from '../ui/form.js';
import { Button, type Parent } from '../ui/layout.js';
import { useStrayKeys } from '../ui/scan-input.js';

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
  verb: string;
  danger?: boolean;
  act(part: Output<'label.identify'>, values: Values, userId: string): Promise<unknown>;
}

function PartDialog({ scene, title, verb, danger, act, children }: PartDialogProps): VNode {
  const { stationId, userId, candidates } = scene;
  const [code, setCode] = useState(candidates.length === 1 ? (candidates[0] ?? '') : '');
  const input = useRef<HTMLInputElement>(null);
  useStrayKeys(input);
  const { data: part, error } = useQuery('label.identify', code.trim() ? { code, stationId } : undefined);
  return (
    <FormDialog
      title={title}
      submit={part ? `${verb} ${part.id}` : verb}
      danger={danger}
      deliberate
      disabled={!part}
      onSubmit={async (values) => part && act(part, values, userId ?? values.text('userId'))}
    >
      <div class="field which-part">
        <label for="which-part">Part</label>
        <input
          id="which-part"
          ref={input}
          value={code}
          placeholder="Scan or type its serial"
          onInput={(event) => setCode(event.currentTarget.value)}
          onFocus={(event) => event.currentTarget.select()}
          onKeyDown={(event) => event.key === 'Enter' && event.currentTarget.select()}
        />
        <small class={error && 'error'}>
          {part ? `${part.jobName} · ${part.currentStepName}` : (error?.message ?? 'Which part is it?')}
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

export const FailDialog = ({ scene }: { scene: Scene }): VNode => (
  <PartDialog
    scene={scene}
    title="Fail a part"
    verb="Fail"
    danger
    act={({ id }, values, userId) =>
      report(
        {
          stationId: scene.stationId,
          type: 'complete',
          serial: id,
          result: 'fail',
          reason: values.optional('reason'),
          userId,
        },
        'FAILED',
      )
    }
  >
    <Field name="reason" label="What is wrong" hint="The part goes on hold for a supervisor." />
  </PartDialog>
);

export const ScrapDialog = ({ scene }: { scene: Scene }): VNode => (
  <PartDialog
    scene={scene}
    title="Scrap a part"
    verb="Scrap"
    danger
    act={({ id }, values, userId) => scrap(id, values, userId)}
  >
    <ScrapFields />
  </PartDialog>
);

export const NoteDialog = ({ scene }: { scene: Scene }): VNode => (
  <PartDialog
    scene={scene}
    title="Write a note"
    verb="Add note to"
    act={({ id }, values, userId) => addNote(id, values, userId)}
  >
    <Field name="text" label="Note" type="lines" />
  </PartDialog>
);

const OUTAGES = ['Breakdown', 'No material', 'Tooling', 'Maintenance'];

export function OutageDialog({ scene: { stationId, userId = actor() } }: { scene: Scene }): VNode {
  const send = (values: Values): Promise<void> => {
    const reason = [values.text('cause'), values.text('reason')].filter(Boolean).join(': ');
    return report({ stationId, type: 'state', state: 'outage', reason, userId }, 'RECORDED');
  };
  return (
    <FormDialog title={`Outage at ${stationId}`} submit="Start outage" danger onSubmit={send}>
      <Choices name="cause" label="Cause" options={OUTAGES.map((cause) => [cause, cause])} />
      <Field name="reason" label="Details" />
    </FormDialog>
  );
}

export const ResumeDialog = ({
  scene: { stationId, userId = actor() },
  busy,
}: {
  scene: Scene;
  busy: boolean;
}): VNode => (
  <FormDialog
    title={`End the outage at ${stationId}`}
    submit="End outage"
    deliberate
    onSubmit={() => report({ stationId, type: 'state', state: busy ? 'working' : 'idle', userId }, 'RECORDED')}
  >
    <p>The station counts as available again from now.</p>
  </FormDialog>
);
