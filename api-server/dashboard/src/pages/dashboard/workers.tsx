import Link from "next/link";
import type { ReactElement } from "react";
import { Sparkline } from "@/charts/Sparkline";
import { Card } from "@/components/Card";
import { IdLink } from "@/components/IdLink";
import { Page } from "@/components/Page";
import { PagedTable } from "@/components/PagedTable";
import { StatusBadge } from "@/components/StatusBadge";
import type { Column } from "@/components/Table";
import { usePage } from "@/lib/address";
import { getWorkers, type Worker } from "@/lib/api";
import { NONE, number, time } from "@/lib/formatters";
import { useLoad } from "@/lib/load";

const gibibytes = (mebibytes: number): string => (mebibytes / 1024).toFixed(1);

const COLUMNS: Column<Worker>[] = [
  {
    title: "Worker",
    kind: "name",
    cell: (worker) => (
      <>
        <span className="id block">{worker.worker_id}</span>
        <span className="text-muted text-xs">{worker.kind}</span>
      </>
    ),
  },
  {
    title: "Status",
    cell: (worker) => (
      <>
        <span title={worker.message ?? undefined}>
          <StatusBadge status={worker.status} />
        </span>
        {worker.job_id && (
          <div>
            <IdLink kind="job" id={worker.job_id} />
          </div>
        )}
      </>
    ),
  },
  {
    title: "GPU",
    kind: "prose",
    cell: (worker) => (worker.gpus === 0 ? "none" : `${worker.gpus} × ${worker.gpu_type ?? worker.gpu_name ?? "GPU"}`),
  },
  {
    title: "Utilisation",
    kind: "number",
    cell: (worker) => (
      <>
        {worker.gpu_util !== null && <Sparkline samples={worker.samples} />}{" "}
        <span className="inline-block w-10">{worker.gpu_util === null ? NONE : `${Math.round(worker.gpu_util)}%`}</span>
      </>
    ),
  },
  {
    title: "GPU memory",
    kind: "number",
    cell: ({ gpu_mem_used: used, gpu_mem_total: total }) =>
      used === null || total === null ? NONE : `${gibibytes(used)} / ${gibibytes(total)} GiB`,
  },
  { title: "Last heartbeat", cell: (worker) => time(worker.last_heartbeat) },
  { title: "Jobs", kind: "number", cell: (worker) => number(worker.jobs_handled) },
];

export default function Workers(): ReactElement {
  return (
    <Page title="Workers">
      <Card>
        <PagedTable
          label="Workers"
          from={useLoad(getWorkers, [usePage()], { every: 5000 })}
          rowKey={(worker) => worker.worker_id}
          columns={COLUMNS}
          empty={
            <>
              There are no workers, so each job gets a Pod or a process of its own.{" "}
              <Link className="link" href="/docs/workers">
                Add a machine
              </Link>{" "}
              with <code>forge worker</code> to lend Forge its GPUs.
            </>
          }
        />
      </Card>
    </Page>
  );
}
