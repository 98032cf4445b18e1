import type { ReactElement } from "react";
import { Card } from "@/components/Card";
import type { Job } from "@/lib/api";
import { words } from "@/lib/formatters";

interface Report {
  unused: string[];
  notes: string[];
  dropped: Record<string, number>;
}

/** A user's own step may put anything under `data`. */
function isReport(data: unknown): data is Report {
  const { unused, notes, dropped } = (data ?? {}) as Partial<Report>;
  return (
    [unused, notes].every((list) => Array.isArray(list) && list.every((item) => typeof item === "string")) &&
    dropped != null
  );
}

/** Returns a line for each thing that a job left out of its datasets, or assumed about them. */
export function leftOut(job: Job): string[] {
  const data = (job.result as { data?: unknown } | null)?.data;
  return isReport(data) ? linesOf(data) : [];
}

export function linesOf(data: Report): string[] {
  const dropped = Object.entries(data.dropped).map(([reason, count]) => `${count} ${words(reason)}`);
  return [
    dropped.length > 0 && `Rows dropped: ${dropped.join(", ")}`,
    data.unused.length > 0 && `Columns and fields not used: ${data.unused.join(", ")}`,
    ...data.notes,
  ].filter((line) => line !== false);
}

export function DataReport({ job }: { job: Job }): ReactElement | null {
  const lines = leftOut(job);
  return lines.length === 0 ? null : (
    <Card title="Left out or assumed">
      <ul className="space-y-1 text-sm wrap-anywhere">
        {lines.map((line, place) => (
          <li key={place}>{line}</li>
        ))}
      </ul>
    </Card>
  );
}
