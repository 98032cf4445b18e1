import type { ReactElement } from "react";
import { useStatusLook } from "@/lib/stale";

export function StatusBadge({ status, cached }: { status: string; cached?: boolean }): ReactElement {
  const { text, colour } = useStatusLook()(status);
  return (
    <span
      className={`inline-block rounded-full bg-current/10 px-2 py-0.5 text-xs font-medium whitespace-nowrap ${colour}`}
    >
      {text}
      {cached && ", cached"}
    </span>
  );
}
