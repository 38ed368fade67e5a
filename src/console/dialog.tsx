import type { ComponentChildren, VNode } from 'preact';
import { useContext, useLayoutEffect, useRef } from 'preact/hooks';
import { Form, FormState, type Values } from './forms.js';
import { useSession } from './session.js';

/** Show it through the session, so that it stays open whatever becomes of the page below. */
export function Dialog({ title, children }: { title: ComponentChildren; children: ComponentChildren }): VNode {
  const { show } = useSession();
  const dialog = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => {
    const opener = document.activeElement as HTMLElement | null;
    dialog.current?.showModal();
    // The button that opened it may be gone by now, and the keyboard must not be left nowhere.
    return () => queueMicrotask(() => (opener?.isConnected ? opener : document.querySelector('main'))?.focus());
  }, []);
  const stayIfBusy = (event: Event): void => {
    if (dialog.current?.querySelector('[aria-busy=true]')) event.preventDefault();
  };
  return (
    <dialog ref={dialog} aria-labelledby="dialog-title" onCancel={stayIfBusy} onClose={() => show(null)}>
      <h2 id="dialog-title">{title}</h2>
      {children}
    </dialog>
  );
}

interface QuestionProps<Result> {
  title: ComponentChildren;
  label: string;
  submit: (values: Values) => Promise<Result>;
  /** What is confirmed once it has been done. It may be read on another page, so it names what it is about. */
  done?: ComponentChildren | ((result: Result) => ComponentChildren);
  class?: string;
  children?: ComponentChildren;
}

/** A write that has been sent cannot be called back, so Cancel is not offered meanwhile. */
function Cancel(): VNode {
  const { show } = useSession();
  return (
    <button type="button" disabled={useContext(FormState).isBusy} onClick={() => show(null)}>
      Cancel
    </button>
  );
}

/** A form that asks before it acts. Without `done`, it stays open for its caller to go on. */
export function Asking<Result>({
  label,
  done,
  submit,
  children,
  class: look = 'primary',
}: Omit<QuestionProps<Result>, 'title'>): VNode {
  const { show, confirm } = useSession();
  const buttons = useRef<HTMLDivElement>(null);
  const run = async (values: Values): Promise<void> => {
    const result = await submit(values);
    if (!done) return;
    if (buttons.current) show(null);
    confirm(typeof done === 'function' ? (done as (result: Result) => ComponentChildren)(result) : done);
  };
  return (
    <Form submit={run}>
      {children}
      <div class="row" ref={buttons}>
        <Cancel />
        <button class={look}>{label}</button>
      </div>
    </Form>
  );
}

/** A button that opens a dialog with that form. The dialog keeps what was on the page at that moment, and its write is conditional on it. */
export function Question<Result>({ title, ...asking }: QuestionProps<Result>): VNode {
  const { show } = useSession();
  const dialog = (
    <Dialog title={title}>
      <Asking {...asking} />
    </Dialog>
  );
  return (
    <button class={asking.class} onClick={() => show(dialog)}>
      {asking.label}
    </button>
  );
}
