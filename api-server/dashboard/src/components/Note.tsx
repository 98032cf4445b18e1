import type { ReactElement, ReactNode } from "react";

/** Explains a state that is no error, but would otherwise surprise. */
export function Note({ children }: { children: ReactNode }): ReactElement {
  return (
    <p
      role="note"
      className="rounded-lg border border-amber-300/40 bg-amber-300/5 px-4 py-3 text-sm wrap-anywhere text-amber-100"
    >
      {children}
    </p>
  );
}
