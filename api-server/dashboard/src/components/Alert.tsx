import type { ReactElement, ReactNode } from "react";
import { sentence } from "@/lib/formatters";

export function Alert({ error, children }: { error: Error | undefined; children?: ReactNode }): ReactElement | null {
  if (!error) return null;
  return (
    <div
      role="alert"
      className="flex flex-wrap items-center justify-between gap-3 rounded-lg border border-red-400/60 bg-red-950 px-4 py-3 text-sm text-red-100"
    >
      <p className="min-w-0 wrap-anywhere whitespace-pre-wrap">{sentence(error.message)}</p>
      {children}
    </div>
  );
}
