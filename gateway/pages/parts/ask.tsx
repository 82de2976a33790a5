import type { VNode } from 'preact';
import { FormDialog, openDialog } from '../ui/dialog.js';
import { ByField, Field, type Values } from '../ui/form.js';

interface Question {
  title: string;
  submit: string;
  about?: string;
  danger?: boolean;
  /** In place of the reason. */
  fields?: VNode | null;
  send(said: { reason: string; userId: string }, values: Values): Promise<unknown>;
}

/** A click handler that asks for a reason and a name before it sends a decision. */
export const ask =
  ({ about, fields = <Field name="reason" label="Reason" />, send, ...dialog }: Question) =>
  (): void =>
    openDialog(
      <FormDialog
        {...dialog}
        deliberate
        onSubmit={(values) => send({ reason: values.text('reason'), userId: values.text('userId') }, values)}
      >
        {about && <p>{about}</p>}
        {fields}
        <ByField />
      </FormDialog>,
    );
