import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { yamlLanguage } from "@codemirror/lang-yaml";
import { HighlightStyle, syntaxHighlighting } from "@codemirror/language";
import { type Diagnostic as Marker, lintGutter, setDiagnostics } from "@codemirror/lint";
import type { Text } from "@codemirror/state";
import { EditorView, highlightActiveLine, keymap, lineNumbers } from "@codemirror/view";
import { tags } from "@lezer/highlight";
import type { JSX } from "preact";
import { useEffect, useLayoutEffect, useRef } from "preact/hooks";

import { type Diagnostic, Diagnostic_Severity } from "../../generated/pfem/v1/case_pb.ts";
import { sentence } from "../format.ts";

const COLOURS = HighlightStyle.define([
  { tag: tags.comment, color: "#667085", fontStyle: "italic" },
  { tag: tags.propertyName, color: "#1d66b0" },
  { tag: tags.string, color: "#a15c07" },
  { tag: [tags.bracket, tags.separator], color: "#667085" },
]);

function severityOf(diagnostic: Diagnostic): "warning" | "error" {
  return diagnostic.severity === Diagnostic_Severity.WARNING ? "warning" : "error";
}

function textOf({ key, message, suggestion }: Diagnostic): string {
  return `${key === "" ? sentence(message) : `${key}: ${message}.`} ${suggestion && sentence(suggestion)}`;
}

/** Covers the word at the diagnostic's place. The server counts columns in bytes. */
function markerOf(diagnostic: Diagnostic, document: Text): Marker {
  const line = document.line(Math.max(1, Math.min(diagnostic.line, document.lines)));
  const before = new TextEncoder().encode(line.text).subarray(0, Math.max(0, diagnostic.column - 1));
  const column = Math.min(new TextDecoder().decode(before).length, line.length);
  const length = /^[^\s,:\]}]*/.exec(line.text.slice(column))?.[0].length ?? 0;
  const from = line.from + column;
  return { from, to: from + length, severity: severityOf(diagnostic), message: textOf(diagnostic) };
}

interface EditorProps {
  text: string;
  onText: (text: string) => void;
  diagnostics: Diagnostic[];
}

/** Tab is left to the page, so the keyboard is never trapped in here. */
export function Editor({ text, onText, diagnostics }: EditorProps): JSX.Element {
  const box = useRef<HTMLDivElement>(null);
  const view = useRef<EditorView>();
  const latest = useRef(onText);
  latest.current = onText;

  useLayoutEffect(() => {
    const made = new EditorView({
      parent: box.current ?? undefined,
      extensions: [
        lineNumbers(),
        lintGutter(),
        history(),
        highlightActiveLine(),
        keymap.of([...defaultKeymap, ...historyKeymap]),
        yamlLanguage,
        syntaxHighlighting(COLOURS),
        EditorView.contentAttributes.of({ "aria-label": "The case" }),
        EditorView.updateListener.of((update) => {
          if (update.docChanged) latest.current(update.state.doc.toString());
        }),
      ],
    });
    view.current = made;
    return () => made.destroy();
  }, []);

  useLayoutEffect(() => {
    const document = view.current?.state.doc;
    if (document && document.toString() !== text)
      view.current?.dispatch({ changes: { from: 0, to: document.length, insert: text } });
  }, [text]);

  useEffect(() => {
    const state = view.current?.state;
    if (state === undefined) return;
    const placed = diagnostics.filter((diagnostic) => diagnostic.line > 0);
    view.current?.dispatch(
      setDiagnostics(
        state,
        placed.map((diagnostic) => markerOf(diagnostic, state.doc)),
      ),
    );
  }, [diagnostics]);

  const visit = (diagnostic: Diagnostic): void => {
    if (view.current === undefined) return;
    const { from, to } = markerOf(diagnostic, view.current.state.doc);
    view.current.dispatch({ selection: { anchor: from, head: to }, scrollIntoView: true });
    view.current.focus();
  };
  return (
    <>
      <div class="editor" ref={box} />
      <ul class="diagnostics" aria-label="Problems" aria-live="polite">
        {diagnostics.map((diagnostic, index) => (
          <li key={index} class={severityOf(diagnostic)}>
            {diagnostic.line > 0 && (
              <button class="link" onClick={() => visit(diagnostic)}>
                Line {diagnostic.line}
              </button>
            )}{" "}
            {textOf(diagnostic)}
          </li>
        ))}
      </ul>
    </>
  );
}
