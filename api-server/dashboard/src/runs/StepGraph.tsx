import type { ReactElement, ReactNode } from "react";
import { Graph, MAX_NODES } from "@/charts/Graph";
import { Duration } from "@/components/Duration";
import { Loaded } from "@/components/Loaded";
import { getRunGraph, type Job, type Run } from "@/lib/api";
import { number } from "@/lib/formatters";
import { useLoad } from "@/lib/load";
import { useStatusLook } from "@/lib/stale";
import { fallbackOf } from "./causes";

interface Props {
  run: Run;
  chosen: string | undefined;
  choose: (step: string) => void;
}

export function StepGraph(props: Props): ReactElement {
  return Object.keys(props.run.steps).length > MAX_NODES ? <StepGrid {...props} /> : <Drawing {...props} />;
}

function Drawing({ run, chosen, choose }: Props): ReactElement {
  const look = useStatusLook();
  return (
    <Loaded from={useLoad(getRunGraph, [run.run_id])}>
      {(after) => (
        <Graph
          label="The run’s steps"
          size={{ width: 136, height: 80 }}
          edges={Object.keys(run.steps).map((step) => [step, after[step] ?? []])}
        >
          {(step) => {
            const job = run.steps[step];
            return (
              job && (
                <button
                  aria-pressed={step === chosen}
                  title={job.error ?? step}
                  onClick={() => choose(step)}
                  className={`bg-well size-full cursor-pointer rounded-lg border border-current/60 px-3 text-left text-xs *:block *:truncate aria-pressed:ring-2 ${look(job.state).colour}`}
                >
                  <span className="text-sm font-medium text-white">{step}</span>
                  <span className="my-0.5">{look(job.state).text}</span>
                  <span className="text-slate-300">{fallbackOf(run, step) ? "fallback took over" : note(job)}</span>
                </button>
              )
            );
          }}
        </Graph>
      )}
    </Loaded>
  );
}

function note(job: Job): ReactNode {
  if (job.status === "failed") return job.reason ?? "";
  if (job.cached) return "from the cache";
  if (job.status === "running" && job.progress?.total)
    return `${number(job.progress.done)} of ${number(job.progress.total)} ${job.progress.unit}`;
  return job.started_at ? <Duration from={job.started_at} to={job.completed_at} /> : job.job_type;
}

/** Draws a square for each step. Keyboard users select steps in the table instead. */
function StepGrid({ run, chosen, choose }: Props): ReactElement {
  const look = useStatusLook();
  const steps = Object.entries(run.steps);
  return (
    <div role="img" aria-label={`${number(steps.length)} steps, coloured by status`} className="flex flex-wrap gap-1">
      {steps.map(([step, job]) => (
        <span
          key={step}
          title={`${step}: ${look(job.state).text}`}
          onClick={() => choose(step)}
          className={`size-3 cursor-pointer rounded-xs bg-current ${look(job.state).colour} ${step === chosen ? "ring-2 ring-white" : ""}`}
        />
      ))}
    </div>
  );
}
