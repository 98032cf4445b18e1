import type { ReactElement, ReactNode } from "react";
import { Alert } from "@/components/Alert";
import type { Job } from "@/lib/api";
import { number, seconds, sentence } from "@/lib/formatters";
import { isLive } from "@/lib/status";

export function failureOf(work: { reason: string | null; error: string | null }): Error {
  return new Error([work.reason, work.error].filter(Boolean).join(": ") || "It failed, and left no reason.");
}

/** Shows a job's failure, its reason for waiting or its progress. The children appear beside a failure. */
export function JobState({ job, children }: { job: Job; children?: ReactNode }): ReactElement {
  if (job.status === "failed") return <Alert error={failureOf(job)}>{children}</Alert>;
  const progress = isLive(job.status) && job.progress?.activity !== job.status ? job.progress : null;
  return (
    <>
      {job.message && job.message !== "paused" && (
        <p className="text-sm wrap-anywhere text-slate-300">{sentence(job.message)}</p>
      )}
      {progress && (
        <div className="space-y-2 text-sm text-slate-300">
          <p className="wrap-anywhere">
            {[
              progress.activity,
              progress.total > 0 && `${number(progress.done)} of ${number(progress.total)} ${progress.unit}`,
              progress.tokens_per_second != null && `${Math.round(progress.tokens_per_second)} tokens/s`,
              progress.seconds_left != null && `${seconds(progress.seconds_left)} left`,
            ]
              .filter(Boolean)
              .join(" · ")}
          </p>
          {progress.total > 0 && (
            <progress
              aria-label="Progress"
              className="block h-2 w-full overflow-hidden rounded-full"
              value={progress.done}
              max={progress.total}
            />
          )}
        </div>
      )}
    </>
  );
}
