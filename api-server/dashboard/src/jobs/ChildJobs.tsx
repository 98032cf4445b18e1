import Link from "next/link";
import type { ReactElement } from "react";
import { Table } from "@/components/Table";
import { getJobs, type Job } from "@/lib/api";
import { useLoad } from "@/lib/load";
import { isLive } from "@/lib/status";
import { Alert } from "@/components/Alert";
import { COLUMNS, jobKey } from "./columns";

const MAX_SHOWN = 10;

/** Lists the newest children of a fan-out or a sharded job. It renders nothing for other jobs. */
export function ChildJobs({ id, job }: { id: string; job: Job }): ReactElement {
  const { data, error } = useLoad(getJobs, [{ parent_id: id, limit: MAX_SHOWN }], {
    every: isLive(job.status) ? 2000 : 0,
    version: job.status,
  });
  if (!data?.length) return <Alert error={error} />;
  return (
    <>
      <Table
        label="Parts"
        rows={data}
        rowKey={jobKey}
        columns={[{ title: "Part", cell: (part) => part.part }, ...Object.values(COLUMNS)]}
        empty=""
      />
      <p className="flex gap-4 text-sm">
        <Link className="link" href={`/dashboard/jobs?parent=${id}`}>
          All parts
        </Link>
        <Link className="link" href={`/dashboard/jobs?parent=${id}&status=failed`}>
          Failed parts
        </Link>
      </p>
    </>
  );
}
