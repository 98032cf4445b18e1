import { Duration } from "@/components/Duration";
import { IdLink } from "@/components/IdLink";
import { StatusBadge } from "@/components/StatusBadge";
import type { Column } from "@/components/Table";
import type { Job, JobInContext } from "@/lib/api";
import { dollars, time } from "@/lib/formatters";

/** These suit any job, also a step that has not begun. */
export const COLUMNS = {
  id: { title: "Job", cell: (job) => <IdLink kind="job" id={job.job_id} /> },
  status: {
    title: "Status",
    cell: (job) => (
      <>
        <StatusBadge status={job.state} cached={job.cached} />
        {job.status === "failed" && (
          <span className="text-muted block text-xs" title={job.error ?? undefined}>
            {job.reason}
          </span>
        )}
      </>
    ),
  },
  type: { title: "Type", cell: (job) => job.job_type },
  created: { title: "Created", cell: (job) => time(job.created_at) },
  duration: {
    title: "Duration",
    kind: "number",
    cell: (job) => <Duration from={job.started_at} to={job.completed_at} />,
  },
  cost: { title: "Cost", kind: "number", cell: (job) => dollars(job.cost_usd) },
} satisfies Record<string, Column<Job>>;

export const JOB_COLUMNS: Column<JobInContext>[] = [
  {
    title: "Job",
    kind: "name",
    cell: (job) => (
      <>
        <span className="whitespace-nowrap">
          <IdLink kind="job" id={job.job_id} />
        </span>
        <span className="text-muted block text-xs">{[job.pipeline, job.step].filter(Boolean).join(" › ")}</span>
      </>
    ),
  },
  COLUMNS.status,
  COLUMNS.type,
  COLUMNS.created,
  COLUMNS.duration,
  COLUMNS.cost,
];

export const jobKey = (job: Job): string => job.job_id ?? "";
