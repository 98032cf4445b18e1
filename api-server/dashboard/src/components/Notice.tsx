import { type ReactElement, type ReactNode } from "react";

/** Warns of something that needs attention, although nothing has failed. */
export function Notice({ children }: { children: ReactNode }): ReactElement {
  return (
    <p
      role="note"
      className="rounded-lg border border-amber-400/60 bg-amber-950 px-4 py-3 text-sm wrap-anywhere text-amber-100"
    >
      {children}
    </p>
  );
}
