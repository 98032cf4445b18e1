import { type ReactElement, type ReactNode, useContext } from "react";
import type { Load } from "@/lib/load";
import { Stale } from "@/lib/stale";
import { Alert } from "./Alert";

export function Loading(): ReactElement {
  return (
    <div role="status" className="space-y-3 py-2 motion-safe:animate-pulse">
      <span className="sr-only">Loading</span>
      <div className="h-4 w-2/3 rounded bg-white/10" />
      <div className="h-4 w-1/2 rounded bg-white/10" />
    </div>
  );
}

export function Empty({ children }: { children: ReactNode }): ReactElement {
  return <p className="text-muted mx-auto max-w-lg py-6 text-center text-sm leading-6">{children}</p>;
}

/** Renders the loading, error or loaded state. Stale data stays visible below an error. */
export function Loaded<T>({ from, children }: { from: Load<T>; children: (data: T) => ReactNode }): ReactElement {
  const stale = useContext(Stale) || from.error !== undefined;
  return (
    <>
      <Alert error={from.error}>
        <button className="button" onClick={from.reload}>
          Try again
        </button>
      </Alert>
      {from.data === undefined ? !from.error && <Loading /> : <Stale value={stale}>{children(from.data)}</Stale>}
    </>
  );
}
