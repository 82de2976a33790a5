import type { VNode } from 'preact';
import type { Cert } from '../../../domain/tracking/catalogue.js';
import { call } from '../api/client.js';
import { useQuery } from '../api/query.js';
import { number } from '../format.js';
import { go, href } from '../location.js';
import { FormDialog } from '../ui/dialog.js';
import { ByField, Field, type Values } from '../ui/form.js';
import { Figure, Loaded } from '../ui/layout.js';

const NAMED = 4;

export function RevokeDialog({ cert }: { cert: Cert }): VNode {
  const preview = useQuery('cert.reach', { id: cert.id }, { liveMs: 3000 });
  const revoke = async (values: Values): Promise<void> => {
    await call('cert.revoke', { id: cert.id, reason: values.text('reason'), userId: values.text('userId') });
    go(['trace'], { certId: cert.id });
  };
  const some = useQuery('trace.get', { certId: cert.id, limit: NAMED + 1 }).data?.serials.map(({ id }) => id) ?? [];
  return (
    <FormDialog
      danger
      title={`Revoke ${cert.name}${cert.lot ? `, lot ${cert.lot}` : ''}`}
      submit="Revoke"
      disabled={!preview.data}
      onSubmit={revoke}
    >
      <Loaded answer={preview}>
        {({ inProgress, completed, scrapped }) => (
          <div class="figures">
            <Figure
              label="Will go on hold"
              value={number(inProgress + completed)}
              tone={inProgress + completed > 0 ? 'warn' : undefined}
            />
            <Figure label="Of these, finished" value={number(completed)} tone={completed > 0 ? 'bad' : undefined} />
            <Figure label="Scrapped" value={number(scrapped)} />
          </div>
        )}
      </Loaded>
      {some.length > 0 && (
        <p class="muted">
          {some.slice(0, NAMED).join(', ')}
          {some.length > NAMED && '…'} <a href={href(['trace'], { certId: cert.id })}>See where each is</a>
        </p>
      )}
      <Field
        name="reason"
        label="Reason"
        hint="A revocation cannot be undone. Assemblies that hold these parts are stopped too."
      />
      <ByField />
    </FormDialog>
  );
}
