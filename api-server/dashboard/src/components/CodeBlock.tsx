import { type ReactElement, useRef, useState } from "react";

export function CodeBlock({ label, children }: { label: string; children: string }): ReactElement {
  const code = useRef<HTMLElement>(null);
  const [news, setNews] = useState("Copy");
  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(children);
      setNews("Copied");
    } catch {
      // Over plain HTTP there is no clipboard.
      if (code.current) getSelection()?.selectAllChildren(code.current);
      setNews("Selected");
    }
  }
  return (
    <div className="border-line bg-well rounded-lg border text-left">
      <div className="border-line flex items-center justify-between border-b px-4 text-xs">
        <span className="text-muted">{label}</span>
        <button
          className="link cursor-pointer py-2"
          aria-live="polite"
          onClick={() => void copy()}
          onBlur={() => setNews("Copy")}
        >
          {news}
        </button>
      </div>
      <pre
        role="group"
        aria-label={label}
        tabIndex={0}
        className="id max-h-96 overflow-auto p-4 leading-6 wrap-anywhere whitespace-pre-wrap"
      >
        <code ref={code}>{children}</code>
      </pre>
    </div>
  );
}

export function JsonBlock({ label, value }: { label: string; value: unknown }): ReactElement {
  return <CodeBlock label={label}>{JSON.stringify(value, null, 2)}</CodeBlock>;
}
