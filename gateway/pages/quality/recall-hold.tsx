import type { VNode } from 'preact';
import { call, type Input } from '../api/client.js';
import { counted } from '../format.js';
import { FormDialog } from '../ui/dialog.js';
import { ByField, Field, type Values } from '../ui/form.js';

/** The longest serials then still fit in one request. */
const SERIALS_PER_HOLD = 5000;

export type Suspect = Pick<Input<'trace.summary'>, 'lot' | 'certId' | 'shipment' | 'stationId' | 'from' | 'to'>;

/**
 * Parts that are held for another reason are held again, since that hold may be released. An assembly is held through
 * its component, and is free once that is taken out.
 */
async function holdTraced(suspect: Suspect, said: { reason: string; userId: string }): Promise<void> {
  const { serials } = await call('trace.get', suspect);
  const ids = serials.flatMap(({ id, status, how }) => (status === 'scrapped' || how.includes('component') ? [] : id));
  for (let from = 0; from < ids.length; from += SERIALS_PER_HOLD)
    await call('hold.create', { serialIds: ids.slice(from, from + SERIALS_PER_HOLD), ...said });
}

export function RecallHoldDialog({ suspect, name, parts }: { suspect: Suspect; name: string; parts: number }): VNode {
  const { lot, certId } = suspect;
  const isStanding = (lot ?? certId) !== undefined;
  const hold = (values: Values): Promise<unknown> => {
    const said = { reason: values.text('reason'), userId: values.text('userId') };
    return isStanding ? call('hold.create', { lot, certId, ...said }) : holdTraced(suspect, said);
  };
  return (
    <FormDialog deliberate title={`Hold: ${name}`} submit="Put on hold" onSubmit={hold}>
      <p>
        This stops {counted(parts, 'part')} at every station and at the ship check.{' '}
        {isStanding
          ? `The ${lot ? 'lot' : 'certificate'} cannot be used until the hold is released, and parts that join later are stopped too.`
          : 'Parts that come later are not covered.'}
      </p>
      <Field name="reason" label="Reason" />
      <ByField />
    </FormDialog>
  );
}
