import Link from "next/link";
import type { ReactElement } from "react";
import { Card } from "@/components/Card";
import { Filter } from "@/components/Filter";
import { IdLink } from "@/components/IdLink";
import { NoMatch } from "@/components/NoMatch";
import { Page } from "@/components/Page";
import { PagedTable } from "@/components/PagedTable";
import { Search } from "@/components/Search";
import { JOB_COLUMNS, jobKey } from "@/jobs/columns";
import { useAddress, usePage } from "@/lib/address";
import { getJobs, getStages } from "@/lib/api";
import { useLoad } from "@/lib/load";
import { STATUSES } from "@/lib/status";

export default function Jobs(): ReactElement {
  const address = useAddress();
  const filter = {
    status: address.get("status"),
    job_type: address.get("type"),
    parent_id: address.get("parent"),
    search: address.get("search"),
  };
  // A search may read the whole history.
  const jobs = useLoad(getJobs, [{ ...filter, ...usePage() }], { every: filter.search ? 30_000 : 3000 });
  const stages = useLoad(getStages, []).data?.map((stage) => stage.name) ?? [];
  const start = "/dashboard/start?tab=job";
  return (
    <Page
      title="Jobs"
      actions={
        <Link className="primary" href={start}>
          Start a job
        </Link>
      }
    >
      <Card>
        <div className="flex flex-wrap items-center gap-x-6 gap-y-3">
          <Filter label="Status" name="status" choices={STATUSES} />
          <Filter label="Type" name="type" choices={[...stages, "pipeline"]} />
          <Search label="Search the jobs" hint="Id, pipeline, step, reason or message" />
          {filter.parent_id && (
            <p className="text-sm">
              Parts of <IdLink kind="job" id={filter.parent_id} />
            </p>
          )}
        </div>
        <PagedTable
          label="Jobs"
          from={jobs}
          rowKey={jobKey}
          columns={JOB_COLUMNS}
          empty={
            Object.values(filter).some(Boolean) ? (
              <NoMatch noun="job" all="/dashboard/jobs" />
            ) : (
              <>
                There are no jobs yet.{" "}
                <Link className="link" href={start}>
                  Start one
                </Link>
                ; each step of a pipeline shows here too.
              </>
            )
          }
        />
      </Card>
    </Page>
  );
}
