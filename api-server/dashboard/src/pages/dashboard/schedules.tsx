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
import { getLatestRuns, getSchedules, type LatestRun, type Schedule, controlSchedule } from "@/lib/api";
import { time } from "@/lib/formatters";
import { useLoad } from "@/lib/load";

type Row = Schedule & { latest: LatestRun | undefined };

/** A schedule knows only the runs that it started itself, and not those of Run now. */
async function getRows(page: { skip: number; limit: number }): Promise<Row[]> {
  const [schedules, runs] = await Promise.all([getSchedules(page), getLatestRuns()]);
  return schedules.map((schedule) => ({ ...schedule, latest: runs.find((run) => run.pipeline === schedule.pipeline) }));
}

const COLUMNS: Column<Row>[] = [
  {
    title: "Pipeline",
    kind: "name",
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
    cell: ({ latest }) => (
      <>
        <IdLink kind="run" id={latest?.run_id} />
        <div>{latest && <StatusBadge status={latest.state} />}</div>
      </>
    ),
  },
  {
    title: "Actions",
    kind: "actions",
    cell: ({ pipeline, schedule }) => (
      <div className="flex flex-col gap-2 2xl:flex-row">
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
          from={useLoad(getRows, [usePage()], { every: 5000 })}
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
