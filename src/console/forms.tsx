import type { ComponentChildren, VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { Problem } from './api.js';
import { Failure } from './loading.js';

export type Values = Record<string, string>;

interface FormProps {
  /** Gets the fields that are filled in. */
  submit: (values: Values) => unknown;
  class?: string;
  children: ComponentChildren;
}

/** Shows what went wrong, keeps what was typed, and takes no second submit while the first is under way. */
export function Form({ submit, children, ...attributes }: FormProps): VNode {
  const [problem, setProblem] = useState<Problem>();
  const [isBusy, setBusy] = useState(false);
  const run = async (form: HTMLFormElement): Promise<void> => {
    setBusy(true);
    setProblem(undefined);
    try {
      await submit(Object.fromEntries([...new FormData(form)].filter(([, value]) => value !== '')) as Values);
    } catch (error) {
      setProblem(error as Problem);
    }
    setBusy(false);
  };
  return (
    <form
      {...attributes}
      aria-busy={isBusy}
      onSubmit={(event) => {
        event.preventDefault();
        if (!isBusy) void run(event.currentTarget);
      }}
    >
      {children}
      <Failure problem={problem} />
    </form>
  );
}

interface ConfirmedProps extends FormProps {
  label: string;
  question: string;
}

/** A button that asks in a dialog before it acts. */
export function Confirmed({ label, question, submit, children, class: look }: ConfirmedProps): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const [timesClosed, setTimesClosed] = useState(0);
  return (
    <>
      <button class={look} onClick={() => dialog.current?.showModal()}>
        {label}
      </button>
      <dialog ref={dialog} aria-label={question} onClose={() => setTimesClosed(timesClosed + 1)}>
        <Form
          key={timesClosed}
          submit={async (values) => {
            await submit(values);
            dialog.current?.close();
          }}
        >
          <h2>{question}</h2>
          {children}
          <div class="row">
            <button type="button" onClick={() => dialog.current?.close()}>
              Cancel
            </button>
            <button class={look ?? 'primary'}>{label}</button>
          </div>
        </Form>
      </dialog>
    </>
  );
}
