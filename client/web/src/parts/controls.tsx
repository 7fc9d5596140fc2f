import type { ComponentChildren, JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";

import { useAction } from "../api/hooks.ts";
import { Failure } from "./notices.tsx";

const ICONS = {
  play: "M5 3l8 5-8 5z",
  pause: "M5 3v10M11 3v10",
  plus: "M8 3v10M3 8h10",
  minus: "M3 8h10",
  fit: "M2.5 6V2.5H6M10 2.5h3.5V6M13.5 10v3.5H10M6 13.5H2.5V10",
  close: "M4 4l8 8M12 4l-8 8",
};

interface IconButtonProps {
  icon: keyof typeof ICONS;
  label: string;
  onClick: () => void;
  disabled?: boolean;
}

export function IconButton({ icon, label, ...button }: IconButtonProps): JSX.Element {
  return (
    <button type="button" class={`icon ${icon}`} aria-label={label} title={label} {...button}>
      <svg viewBox="0 0 16 16" aria-hidden="true">
        <path d={ICONS[icon]} />
      </svg>
    </button>
  );
}

interface TextFieldProps {
  label: string;
  value: string;
  onText: (text: string) => void;
  placeholder?: string;
  type?: "text" | "search" | "password";
}

export function TextField({ label, onText, ...input }: TextFieldProps): JSX.Element {
  return (
    <label class="field">
      <span>{label}</span>
      <input
        {...input}
        spellcheck={false}
        autocomplete="off"
        onInput={(event) => onText(event.currentTarget.value)}
      />
    </label>
  );
}

interface ChoiceProps {
  label: string;
  value: string;
  /** Each is a value and its text. */
  options: (readonly [string, string])[];
  onChoice: (value: string) => void;
}

export function Choice({ label, value, options, onChoice }: ChoiceProps): JSX.Element {
  return (
    <label class="field">
      <span>{label}</span>
      <select aria-label={label} value={value} onChange={(event) => onChoice(event.currentTarget.value)}>
        {options.map(([option, text]) => (
          <option key={option} value={option}>
            {text}
          </option>
        ))}
      </select>
    </label>
  );
}

interface FileButtonProps {
  label: string;
  multiple?: boolean;
  onFiles: (files: File[]) => void;
}

export function FileButton({ label, multiple, onFiles }: FileButtonProps): JSX.Element {
  const take = (input: HTMLInputElement): void => {
    const files = Array.from(input.files ?? []);
    // So that choosing the same file again is a change.
    input.value = "";
    if (files.length > 0) onFiles(files);
  };
  return (
    <label class="button">
      {label}
      <input class="unseen" type="file" multiple={multiple} onChange={(event) => take(event.currentTarget)} />
    </label>
  );
}

interface DialogProps {
  title: string;
  verb: string;
  work: (signal: AbortSignal) => Promise<void>;
  onClose: () => void;
  children: ComponentChildren;
}

/** Asks before it does the work, and closes once that is done. */
export function Dialog({ title, verb, work, onClose, children }: DialogProps): JSX.Element {
  const action = useAction();
  const dialog = useRef<HTMLDialogElement>(null);
  useEffect(() => dialog.current?.showModal(), []);
  const submit = (event: Event): void => {
    event.preventDefault();
    action.run(async (signal) => {
      await work(signal);
      dialog.current?.close();
    });
  };
  return (
    <dialog ref={dialog} aria-label={title} onClose={onClose}>
      <form onSubmit={submit}>
        <h2>{title}</h2>
        {children}
        <Failure error={action.error} />
        <div class="row end">
          <button type="button" onClick={() => dialog.current?.close()}>
            Back
          </button>
          <button class="primary" aria-busy={action.isBusy}>
            {verb}
          </button>
        </div>
      </form>
    </dialog>
  );
}
