import type { ReactElement } from "react";
import { LineChart } from "@/charts/LineChart";
import { Empty, Loaded } from "@/components/Loaded";
import { getFile, getLosses, type Job } from "@/lib/api";
import { number } from "@/lib/formatters";
import { ApiError } from "@/lib/http";
import { useLoad } from "@/lib/load";
import { isLive } from "@/lib/status";

interface Step {
  step: number;
  loss: number;
  validation_loss?: number | null;
}

export function trains(job: Job): boolean {
  return (
    job.job_id !== null &&
    (job.job_type === "train" ||
      job.progress?.loss != null ||
      (job.job_type === "distill" && "checkpoint" in job.outputs))
  );
}

/** Returns every step's loss from the checkpoint, or else the losses that the job has reported. */
async function getSteps(job: string | undefined, checkpoint: string | undefined): Promise<Step[]> {
  try {
    const metrics = checkpoint
      ? ((await (await getFile(checkpoint, "metrics.json")).json()) as { steps?: unknown })
      : {};
    if (Array.isArray(metrics.steps)) return (metrics.steps as Step[]).filter((step) => Number.isFinite(step.loss));
  } catch (error) {
    if (!(error instanceof ApiError && error.status === 404)) throw error;
  }
  return job ? getLosses(job) : [];
}

export function LossCurve({
  job,
  checkpoint = job?.outputs.checkpoint,
}: {
  job?: Job;
  checkpoint?: string;
}): ReactElement {
  const live = job !== undefined && isLive(job.status);
  const load = useLoad(getSteps, [job?.job_id ?? undefined, checkpoint], {
    every: live ? 1000 : 0,
    version: job?.status,
  });
  return (
    <Loaded from={load}>
      {(steps) => {
        const last = steps.at(-1);
        if (!last)
          return (
            <Empty>{live ? "The loss curve starts with the first training step." : "No losses were recorded."}</Empty>
          );
        const validation = steps.flatMap((step) =>
          step.validation_loss == null ? [] : { x: step.step, y: step.validation_loss },
        );
        const series = [
          { name: "Training loss", points: steps.map((step) => ({ x: step.step, y: step.loss })) },
          { name: "Validation loss", points: validation },
        ];
        const planned = job?.progress?.loss == null ? 0 : job.progress.total;
        return (
          <LineChart
            label="Loss"
            series={series.filter((line) => line.points.length > 0)}
            last={Math.max(last.step, planned)}
            xText={(step) => `Step ${number(step)}`}
            yText={number}
          />
        );
      }}
    </Loaded>
  );
}
