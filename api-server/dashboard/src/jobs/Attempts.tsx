import type { ReactElement } from "react";
import { Card } from "@/components/Card";
import { Duration } from "@/components/Duration";
import { DescriptionList } from "@/components/DescriptionList";
import { Loaded } from "@/components/Loaded";
import { StatusBadge } from "@/components/StatusBadge";
import { type Column, Table } from "@/components/Table";
import { type Attempt, getAttempts, type Job } from "@/lib/api";
import { dollars, NONE, number, time } from "@/lib/formatters";
import { useLoad } from "@/lib/load";

const COLUMNS: Column<Attempt>[] = [
  { title: "Attempt", cell: (attempt) => attempt.number },
  { title: "Status", cell: (attempt) => <StatusBadge status={attempt.status} /> },
  { title: "Worker", cell: (attempt) => attempt.worker_id ?? NONE },
  { title: "Started", cell: (attempt) => time(attempt.started_at) },
  {
    title: "Duration",
    kind: "number",
    cell: (attempt) => <Duration from={attempt.started_at} to={attempt.finished_at} />,
  },
  { title: "Cost", kind: "number", cell: (attempt) => dollars(attempt.cost_usd) },
  {
    title: "Reason",
    kind: "prose",
    cell: (attempt) => [attempt.reason, attempt.message].filter(Boolean).join(": ") || NONE,
  },
];

type Counted = Exclude<keyof NonNullable<Attempt["usage"]>, "gpu_type">;

/** Lists a job's attempts and their total usage. */
export function Attempts({ id, job }: { id: string; job: Job }): ReactElement {
  const attempts = useLoad(getAttempts, [id], { version: `${job.status} ${job.attempts} ${job.cost_usd}` });
  const sum = (name: Counted): string =>
    number(attempts.data?.reduce((total, attempt) => total + (attempt.usage?.[name] ?? 0), 0));
  return (
    <>
      <Card title="Attempts">
        <Loaded from={attempts}>
          {(rows) => (
            <Table
              label="Attempts"
              rows={rows}
              columns={COLUMNS}
              empty={
                job.cached
                  ? "An earlier job’s result was reused, so none was needed."
                  : "This job has made no attempt of its own."
              }
            />
          )}
        </Loaded>
      </Card>
      <Card title="Cost">
        <DescriptionList>
          {{
            Total: <strong>{dollars(job.cost_usd)}</strong>,
            "GPU hours": sum("gpu_hours"),
            "Core hours": sum("core_hours"),
            "Tokens read": sum("tokens_used"),
            "Tokens written": sum("tokens_generated"),
            Rows: sum("rows_processed"),
            Samples: sum("samples_evaluated"),
          }}
        </DescriptionList>
      </Card>
    </>
  );
}
