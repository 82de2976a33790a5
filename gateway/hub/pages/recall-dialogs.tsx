import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { request } from '../../pages/api/client.js';
import { counted } from '../../pages/format.js';
import { go } from '../../pages/location.js';
import { FormDialog, openDialog } from '../../pages/ui/dialog.js';
import { ByField, Field, type Values } from '../../pages/ui/form.js';
import { Button, Notice, type Parent } from '../../pages/ui/layout.js';
import type { PlantTrace, Recall } from '../plant/shapes.js';
import { isSupervisor, route, useHub } from './api.js';

type Subject = Pick<Recall, 'lot' | 'certId' | 'serialIds'>;

const KINDS = [
  ['lot', 'A lot'],
  ['certId', 'A certificate'],
  ['serialIds', 'Certain parts'],
] as const;

export function subjectWords({ lot, certId, serialIds = [] }: Subject): string {
  if (lot !== undefined) return `lot ${lot}`;
  if (certId !== undefined) return `certificate ${certId}`;
  return serialIds.length === 1 ? `part ${serialIds[0]}` : counted(serialIds.length, 'part');
}

const decision = (values: Values): object => ({ reason: values.text('reason'), userId: values.text('userId') });

/** A misspelt lot is confirmed by every gateway, and holds nothing. */
export function UnknownLot({ lot }: Subject): VNode | null {
  const { data } = useHub<PlantTrace>(lot ? route(['trace'], { lot, limit: 1 }) : undefined);
  if (data?.known !== false) return null;
  return <Notice tone="warn">The hub has never heard of the lot {lot}. Check the spelling.</Notice>;
}

function RecallDialog({ subject }: { subject: Subject }): VNode {
  const [kind, setKind] = useState<string>(Object.keys(subject)[0] ?? 'lot');
  const send = async (values: Values): Promise<void> => {
    const what = kind === 'serialIds' ? values.lines(kind) : values.text(kind);
    const { id } = await request<Recall>('POST', 'api/recalls', { [kind]: what, ...decision(values) });
    go(['recalls', id]);
  };
  return (
    <FormDialog danger title="Recall across the plant" submit="Recall" onSubmit={send}>
      <p>Every gateway holds these parts, and those that it meets later, until the recall is released here.</p>
      <Field half name="kind" label="What to recall" options={KINDS} initial={kind} onInput={setKind} />
      {kind === 'lot' && <Field half name="lot" label="Lot" initial={subject.lot} />}
      {kind === 'certId' && <Field half name="certId" label="Certificate's id" initial={subject.certId} />}
      {kind === 'serialIds' && (
        <Field
          name="serialIds"
          label="Serials"
          type="lines"
          hint="One on each line"
          initial={subject.serialIds?.join('\n')}
        />
      )}
      <Field name="reason" label="Reason" />
      <ByField />
    </FormDialog>
  );
}

export const RecallButton = ({ subject = {}, children }: Parent & { subject?: Subject }): VNode | null =>
  isSupervisor() ? (
    <Button icon="warning" look="danger" onClick={() => openDialog(<RecallDialog subject={subject} />)}>
      {children}
    </Button>
  ) : null;

const ReleaseDialog = ({ recall }: { recall: Recall }): VNode => (
  <FormDialog
    danger
    title={`Release the recall of ${subjectWords(recall)}?`}
    submit="Release"
    onSubmit={(values) => request('POST', route(['recalls', recall.id, 'release']), decision(values))}
  >
    <p>Its parts may go on at every gateway, unless something else holds them.</p>
    <Field name="reason" label="Reason" />
    <ByField />
  </FormDialog>
);

export const ReleaseButton = ({ recall }: { recall: Recall }): VNode | null =>
  isSupervisor() && recall.status === 'open' ? (
    <Button onClick={() => openDialog(<ReleaseDialog recall={recall} />)}>Release</Button>
  ) : null;
