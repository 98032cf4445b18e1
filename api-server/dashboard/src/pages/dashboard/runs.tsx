import Link from "next/link";
import { useRouter } from "next/router";
import { type ReactElement, useState } from "react";
import { Card } from "@/components/Card";
import { Duration } from "@/components/Duration";
import { Filter } from "@/components/Filter";
import { IdLink } from "@/components/IdLink";
import { NoMatch } from "@/components/NoMatch";
import { Page } from "@/components/Page";
import { PagedTable } from "@/components/PagedTable";
import { StatusBadge } from "@/components/StatusBadge";
import { useAddress, usePage } from "@/lib/address";
import { getLatestRuns, getRuns } from "@/lib/api";
import { dollars, time } from "@/lib/formatters";
import { useLoad } from "@/lib/load";
import { RunData, useDataNames } from "@/runs/RunData";

export default function Runs(): ReactElement {
  const router = useRouter();
  const address = useAddress();
  const filter = { status: address.get("status"), pipeline: address.get("pipeline") };
  const runs = useLoad(getRuns, [{ ...filter, ...usePage() }], { every: 3000 });
  const pipelines = useLoad(getLatestRuns, [], { every: 30_000 }).data ?? [];
  const names = useDataNames(runs.data ?? []);
  const [picked, setPicked] = useState<string[]>([]);
  const toggle = (id: string): void =>
    setPicked(picked.includes(id) ? picked.filter((other) => other !== id) : [...picked, id]);
  return (
    <Page
      title="Runs"
      actions={
        <Link className="primary" href="/dashboard/start">
          Start a pipeline
        </Link>
      }
    >
      <Card>
        <div className="flex flex-wrap items-center gap-x-6 gap-y-3">
          <Filter label="Status" name="status" choices={["pending", "running", "completed", "failed", "cancelled"]} />
          <Filter
            label="Pipeline"
            name="pipeline"
            choices={[...pipelines, ...(runs.data ?? [])].map((run) => run.pipeline).sort()}
          />
          <button
            className="button md:ml-auto"
            disabled={picked.length < 2}
            onClick={() => void router.push(`/dashboard/compare?runs=${picked.join()}`)}
          >
            {picked.length < 2 ? "Tick runs to compare" : `Compare ${picked.length} runs`}
          </button>
        </div>
        <PagedTable
          label="Runs"
          from={runs}
          rowKey={(run) => run.run_id}
          columns={[
            {
              title: "Run",
              cell: (run) => (
                <span className="flex items-baseline gap-3">
                  <input
                    type="checkbox"
                    className="accent-accent size-4 self-center"
                    aria-label={`Compare ${run.run_id}`}
                    checked={picked.includes(run.run_id)}
                    onChange={() => toggle(run.run_id)}
                  />
                  <IdLink kind="run" id={run.run_id} />
                </span>
              ),
            },
            { title: "Status", cell: (run) => <StatusBadge status={run.state} /> },
            {
              title: "Pipeline and data",
              kind: "name",
              cell: (run) => (
                <>
                  {run.pipeline}
                  <div className="text-muted text-xs">
                    <RunData files={run.data} names={names} />
                  </div>
                </>
              ),
            },
            { title: "Created", cell: (run) => time(run.created_at) },
            {
              title: "Duration",
              kind: "number",
              cell: (run) => <Duration from={run.created_at} to={run.completed_at} />,
            },
            { title: "Cost", kind: "number", cell: (run) => dollars(run.total_cost_usd) },
          ]}
          empty={
            Object.values(filter).some(Boolean) ? (
              <NoMatch noun="run" all="/dashboard/runs" />
            ) : (
              <>
                There are no runs yet.{" "}
                <Link className="link" href="/dashboard/start">
                  Start a template
                </Link>
                , or use <code>forge run</code>.
              </>
            )
          }
        />
      </Card>
    </Page>
  );
}
