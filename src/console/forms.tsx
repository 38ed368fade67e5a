import { type ComponentChildren, createContext, type VNode } from 'preact';
import { useContext, useId, useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Problem } from './api.js';
import { word } from './labels.js';
import { Failure } from './loading.js';
import { FAULT_OF } from './words.js';

export type Values = Record<string, string | undefined>;

export const FormState = createContext({ faults: [] as { field: string; message: string }[], isBusy: false });

export interface FormProps {
  /** Gets the fields that are filled in. */
  submit: (values: Values) => unknown;
  class?: string;
  children: ComponentChildren;
}

/** Shows what went wrong, even after the person has left. It keeps what was typed, and takes no second submit while the first is under way. */
export function Form({ submit, children, ...attributes }: FormProps): VNode {
  const form = useRef<HTMLFormElement>(null);
  const [problem, setProblem] = useState<Problem>();
  const [isBusy, setBusy] = useState(false);
  // The state would be a render too late for a double click.
  const isRunning = useRef(false);
  const run = async (element: HTMLFormElement, data: FormData): Promise<void> => {
    setBusy((isRunning.current = true));
    setProblem(undefined);
    try {
      await submit(Object.fromEntries([...data].filter(([, value]) => value !== '')) as Values);
    } catch (error) {
      if (element.isConnected) setProblem(error as Problem);
      else dispatchEvent(new CustomEvent('failed', { detail: error }));
    }
    setBusy((isRunning.current = false));
  };
  // The focus brings a refusal into view, wherever the form was submitted from.
  useLayoutEffect(() => {
    const find = (selector: string): HTMLElement | null | undefined =>
      form.current?.querySelector<HTMLElement>(selector);
    if (problem) (find('[aria-invalid=true]') ?? find('[role=alert]'))?.focus();
  }, [problem]);
  const taken = FAULT_OF[problem?.body.code ?? ''];
  const faults = taken ? [taken] : (problem?.body.errors ?? []);
  return (
    <form
      {...attributes}
      ref={form}
      aria-busy={isBusy}
      onSubmit={(event) => {
        event.preventDefault();
        if (!isRunning.current) void run(event.currentTarget, new FormData(event.currentTarget, event.submitter));
      }}
    >
      <FormState.Provider value={{ faults, isBusy }}>{children}</FormState.Provider>
      {isBusy && (
        <p class="quiet working" role="status">
          Working…
        </p>
      )}
      <Failure
        problem={taken ? undefined : problem}
        except={[...(form.current?.elements ?? [])].map((element) => element.getAttribute('name') ?? '')}
      />
    </form>
  );
}

interface FieldProps {
  name: string;
  label: string;
  value?: string;
  type?: 'text' | 'search' | 'checkbox' | 'datetime-local';
  /** With these it is a list to choose from, by value. */
  options?: [value: string, label: string][];
  required?: boolean;
  hint?: string;
  suggestions?: [value: string, label?: string][];
  onChange?: (control: HTMLInputElement | HTMLSelectElement) => void;
}

/** A labelled control, with the service's complaint about it beside it. It follows `value` until someone types in it. */
export function Field({
  name,
  label,
  value = '',
  type = 'text',
  options,
  required,
  hint,
  suggestions,
  onChange,
}: FieldProps): VNode {
  const id = useId();
  const [first] = useState(value);
  const select = useRef<HTMLSelectElement>(null);
  useLayoutEffect(() => {
    if (select.current) select.current.value = first;
  }, []);
  const fault = useContext(FormState).faults.find(({ field }) => field === name);
  // Preact types each kind of input apart, and takes no union of them.
  const kind = type as 'text';
  const shared = {
    id,
    name,
    required,
    'aria-invalid': fault !== undefined,
    'aria-describedby': fault && `${id}-fault`,
    onChange: (event: Event) => onChange?.(event.currentTarget as HTMLInputElement),
  };
  return (
    <div class={type === 'checkbox' ? 'field check' : 'field'}>
      <label for={id}>{label}</label>
      {options ? (
        <select {...shared} ref={select}>
          {options.map(([each, text]) => (
            <option key={each} value={each}>
              {text}
            </option>
          ))}
        </select>
      ) : type === 'checkbox' ? (
        <input {...shared} type="checkbox" defaultChecked={value === 'true'} />
      ) : (
        <input
          {...shared}
          type={kind}
          defaultValue={value}
          placeholder={hint}
          list={suggestions && `${id}-list`}
          dir={type === 'datetime-local' ? undefined : 'auto'}
          autocomplete="off"
        />
      )}
      {suggestions && (
        <datalist id={`${id}-list`}>
          {suggestions.map(([each, text]) => (
            <option key={each} value={each} label={text} />
          ))}
        </datalist>
      )}
      {fault && (
        <p class="fault" id={`${id}-fault`}>
          {label} {fault.message}.
        </p>
      )}
    </div>
  );
}

export function Reason({ label = 'Reason, for the history' }: { label?: string }): VNode {
  return <Field name="reason" label={label} />;
}

export function choices(names: string[], empty: string): [string, string][] {
  return [['', empty], ...names.map((name): [string, string] => [name, word(name)])];
}

/** An instant as a `datetime-local` field holds it. */
export function localTime(at: number): string {
  return new Date(at - new Date(at).getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
}
