import type { ComponentChildren, VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { place } from '../location.js';
import { Shared, useShared } from '../shared.js';
import { useWords } from '../words/language.js';
import { Form, type Values } from './form.js';
import { Button, type Parent } from './layout.js';

const shown = new Shared<VNode | undefined>(undefined);

/** A dialog keeps the props that it was opened with: what it acts on cannot change while it is being read. */
export const openDialog = (dialog: VNode): void => shown.set(dialog);
export const closeDialog = (): void => shown.set(undefined);
place.watch(closeDialog);

export const DialogHost = (): VNode | null => useShared(shown) ?? null;

/** A keyboard-type scanner ends every code with Enter, which must never confirm anything. */
function ignoreEnter(event: KeyboardEvent): void {
  if (event.key === 'Enter' && !(event.target instanceof HTMLTextAreaElement)) event.preventDefault();
}

interface DialogProps extends Parent {
  title: string;
  wide?: boolean;
  /** Only a press of its button confirms it. */
  deliberate?: boolean;
}

export function Dialog({ title, wide, deliberate, children }: DialogProps): VNode {
  const element = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => element.current?.showModal(), []);
  return (
    <dialog
      ref={element}
      class={wide ? 'wide' : ''}
      aria-label={title}
      onClose={closeDialog}
      onKeyDown={deliberate ? ignoreEnter : undefined}
    >
      <h2>{title}</h2>
      {children}
    </dialog>
  );
}

interface FormDialogProps extends DialogProps {
  submit: string;
  danger?: boolean;
  disabled?: boolean;
  beside?: ComponentChildren;
  onSubmit(values: Values): Promise<unknown>;
}

export const STAY_OPEN = Symbol();

/** Closes once `onSubmit` has succeeded, unless that opened another dialog or gave `STAY_OPEN`. */
export function FormDialog({ title, wide, deliberate, beside, onSubmit, ...form }: FormDialogProps): VNode {
  const send = async (values: Values): Promise<void> => {
    const own = shown.value;
    if ((await onSubmit(values)) !== STAY_OPEN && shown.value === own) closeDialog();
  };
  return (
    <Dialog title={title} wide={wide} deliberate={deliberate ?? form.danger}>
      <Form
        {...form}
        onSubmit={send}
        beside={
          <>
            {beside}
            <Button onClick={closeDialog}>{useWords().cancel}</Button>
          </>
        }
      />
    </Dialog>
  );
}
