import type { ReactElement } from "react";
import { Card } from "@/components/Card";
import { DescriptionList } from "@/components/DescriptionList";
import { IdLink } from "@/components/IdLink";
import { StatusBadge } from "@/components/StatusBadge";
import { JobState } from "@/jobs/JobState";
import { LossCurve, trains } from "@/jobs/LossCurve";
import { Outcome } from "@/jobs/Outcome";
import { ChildJobs } from "@/jobs/ChildJobs";
import type { Job, Run } from "@/lib/api";
import { dollars } from "@/lib/formatters";
import { isLive } from "@/lib/status";
import { RerunButton } from "./RerunButton";

const MAX_OUTPUTS = 6;

export function StepPanel({ run, step, job }: { run: Run; step: string; job: Job }): ReactElement {
  // A fallback or a handler runs again with its step, and the run's own handlers with any rerun.
  const from = step.startsWith("(") ? null : step.replace(/\.(fallback|onSuccess|onFailure)$/, "");
  const rerun = isLive(run.status) ? undefined : (
    <RerunButton run={run.run_id} from={from}>
      Rerun from this step
    </RerunButton>
  );
  const outputs = Object.entries(job.outputs).slice(0, MAX_OUTPUTS);
  return (
    <Card title={`Step ${step}`} actions={job.status === "completed" && rerun}>
      <JobState job={job}>{rerun ?? <span>It can be rerun once the run has ended.</span>}</JobState>
      <DescriptionList>
        {{
          Status: <StatusBadge status={job.state} cached={job.cached} />,
          "Job and log": job.job_id && <IdLink kind="job" id={job.job_id} />,
          "Its own run": job.inner_run_id && <IdLink kind="run" id={job.inner_run_id} />,
          ...Object.fromEntries(
            outputs.map(([name, id]) => [`Output: ${name}`, <IdLink key={name} kind="artifact" id={id} />]),
          ),
          Cost: dollars(job.cost_usd),
        }}
      </DescriptionList>
      <Outcome job={job} />
      {trains(job) && <LossCurve job={job} />}
      {job.job_id && job.attempts === 0 && <ChildJobs id={job.job_id} job={job} />}
    </Card>
  );
}
