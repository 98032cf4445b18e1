import { Duration } from "@/components/Duration";
import { IdLink } from "@/components/IdLink";
import { StatusBadge } from "@/components/StatusBadge";
import type { Column } from "@/components/Table";
import type { Job } from "@/lib/api";
import { dollars, time } from "@/lib/formatters";

export const JOB_COLUMNS: Column<Job>[] = [
  { title: "Job", cell: (job) => <IdLink kind="job" id={job.job_id} /> },
  { title: "Status", cell: (job) => <StatusBadge status={job.state} cached={job.cached} /> },
  { title: "Type", cell: (job) => job.job_type },
  { title: "Created", cell: (job) => time(job.created_at) },
  { title: "Duration", kind: "number", cell: (job) => <Duration from={job.started_at} to={job.completed_at} /> },
  { title: "Cost", kind: "number", cell: (job) => dollars(job.cost_usd) },
];

export const jobKey = (job: Job): string => job.job_id ?? "";
