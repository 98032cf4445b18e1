import Link from "next/link";
import type { ReactElement } from "react";
import { ActionButton } from "@/components/ActionButton";
import { Card } from "@/components/Card";
import { IdLink } from "@/components/IdLink";
import { Page } from "@/components/Page";
import { PagedTable } from "@/components/PagedTable";
import { StatusBadge } from "@/components/StatusBadge";
import type { Column } from "@/components/Table";
import { usePage } from "@/lib/address";
import { getSchedules, type Schedule, controlSchedule } from "@/lib/api";
import { time } from "@/lib/formatters";
import { useLoad } from "@/lib/load";

const COLUMNS: Column<Schedule>[] = [
  {
    title: "Pipeline",
    cell: ({ pipeline }) => (
      <Link className="link" href={`/dashboard/runs?pipeline=${pipeline}`}>
        {pipeline}
      </Link>
    ),
  },
  { title: "Status", cell: ({ schedule }) => <StatusBadge status={schedule.suspend ? "suspended" : "active"} /> },
  {
    title: "When",
    cell: ({ schedule }) =>
      schedule.cron ? (
        <>
          <code className="id block">{schedule.cron}</code>
          <span className="text-muted text-xs">{schedule.time_zone ?? "UTC"}</span>
        </>
      ) : (
        `every ${schedule.every}`
      ),
  },
  { title: "Next", cell: (row) => time(row.next_at) },
  {
    title: "Last run",
    cell: (row) => (
      <>
        <IdLink kind="run" id={row.last_run_id} /> {row.last_run_status && <StatusBadge status={row.last_run_status} />}
      </>
    ),
  },
  {
    title: "Actions",
    cell: ({ pipeline, schedule }) => (
      <div className="flex gap-2">
        <ActionButton work={() => controlSchedule(pipeline, schedule.suspend ? "resume" : "suspend")}>
          {schedule.suspend ? "Resume" : "Suspend"}
        </ActionButton>
        <Link className="button" href={`/dashboard/start?pipeline=${pipeline}`}>
          Run now
        </Link>
      </div>
    ),
  },
];

export default function Schedules(): ReactElement {
  return (
    <Page title="Schedules">
      <Card>
        <PagedTable
          label="Schedules"
          from={useLoad(getSchedules, [usePage()], { every: 5000 })}
          rowKey={(row) => row.pipeline}
          columns={COLUMNS}
          empty={
            <>
              No pipeline has a schedule.{" "}
              <Link className="link" href="/docs/pipelines#schedules">
                Give one a schedule
              </Link>
              , and it starts runs by itself.
            </>
          }
        />
      </Card>
    </Page>
  );
}
