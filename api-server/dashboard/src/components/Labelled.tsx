import { type ReactElement, type ReactNode } from "react";

export function Labelled({ label, children }: { label: string; children: ReactNode }): ReactElement {
  return (
    <label className="block min-w-40 flex-1 space-y-1 text-sm">
      <span className="text-muted block">{label}</span>
      {children}
    </label>
  );
}
