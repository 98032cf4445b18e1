import type { ReactElement } from "react";
import { words } from "@/lib/formatters";
import { colourOf } from "@/lib/status";

export function StatusBadge({ status, cached }: { status: string; cached?: boolean }): ReactElement {
  return (
    <span
      className={`inline-block rounded-full bg-current/10 px-2 py-0.5 text-xs font-medium whitespace-nowrap ${colourOf(status)}`}
    >
      {words(status)}
      {cached && ", cached"}
    </span>
  );
}
