import type { ReactElement } from "react";
import { Card } from "@/components/Card";
import { JsonBlock } from "@/components/CodeBlock";
import { Duration } from "@/components/Duration";
import { DescriptionList } from "@/components/DescriptionList";
import { IdLink } from "@/components/IdLink";
import { Loaded } from "@/components/Loaded";
import { Note } from "@/components/Note";
import { Page } from "@/components/Page";
import { StatusBadge } from "@/components/StatusBadge";
import { Attempts } from "@/jobs/Attempts";
import { DataReport } from "@/jobs/DataReport";
import { JobActions } from "@/jobs/JobActions";
import { JobArtifacts } from "@/jobs/JobArtifacts";
import { JobState } from "@/jobs/JobState";
import { LogViewer } from "@/jobs/LogViewer";
import { LossCurve, trains } from "@/jobs/LossCurve";
import { Outcome } from "@/jobs/Outcome";
import { ChildJobs } from "@/jobs/ChildJobs";
import { useAddress } from "@/lib/address";
import { getJob } from "@/lib/api";
import { time } from "@/lib/formatters";
import { useLoad } from "@/lib/load";
import { isLive, whileLive } from "@/lib/status";

export default function JobPage(): ReactElement {
  const id = useAddress().get("id");
  const load = useLoad(getJob, [id], { every: whileLive });
  return (
    <Page title="Job" id={id} actions={load.data && <JobActions id={id} job={load.data} />}>
      <Loaded from={load}>
        {(job) => (
          <>
            <Card title="Metadata">
              {job.paused && job.state !== "paused" && job.state !== "cancelling" && (
                <Note>This job is paused, but what has begun runs to its end, and is billed until then.</Note>
              )}
              <JobState job={job} />
              <DescriptionList>
                {{
                  Status: <StatusBadge status={job.state} cached={job.cached} />,
                  Type: job.job_type,
                  Pipeline: job.pipeline,
                  "Asked for by": job.requested_by,
                  Step: job.step,
                  "Retry of": job.retry_of && <IdLink kind="job" id={job.retry_of} />,
                  Run: job.run_id && <IdLink kind="run" id={job.run_id} />,
                  "Part of": job.parent_id && <IdLink kind="job" id={job.parent_id} />,
                  "Its own run": job.inner_run_id && <IdLink kind="run" id={job.inner_run_id} />,
                  Handler: job.handler_id && <IdLink kind="job" id={job.handler_id} />,
                  Created: time(job.created_at),
                  Started: time(job.started_at),
                  Ended: time(job.completed_at),
                  Duration: <Duration from={job.started_at} to={job.completed_at} />,
                  Worker: job.worker_id ?? (job.attempts > 0 && "its own Pod or process"),
                  Attempts: job.attempts,
                  Queue: job.queue,
                  ...Object.fromEntries(
                    Object.entries(job.metadata ?? {}).map(([name, note]) => [`Note: ${name}`, note]),
                  ),
                }}
              </DescriptionList>
              <Outcome job={job} />
              {job.attempts === 0 && <ChildJobs id={id} job={job} />}
            </Card>
            <DataReport job={job} />
            {trains(job) && (
              <Card title="Loss">
                <LossCurve job={job} />
              </Card>
            )}
            <LogViewer job={id} live={isLive(job.status)} />
            <Attempts id={id} job={job} />
            <JobArtifacts id={id} job={job} />
            <div className="grid gap-6 lg:grid-cols-2">
              <Card title="Parameters">
                <JsonBlock label="payload" value={job.payload} />
              </Card>
              {job.result != null && (
                <Card title="Result">
                  <JsonBlock label="result" value={job.result} />
                </Card>
              )}
            </div>
          </>
        )}
      </Loaded>
    </Page>
  );
}
