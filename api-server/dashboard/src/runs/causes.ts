import type { Job, Run } from "@/lib/api";

/** Returns the fallback that took a failed step's place. One that was skipped took nobody's. */
export function fallbackOf(run: Run, step: string): Job | undefined {
  const fallback = run.steps[`${step}.fallback`];
  return fallback?.status === "skipped" ? undefined : fallback;
}

/** Returns the step whose failure fails the run: the one that its error names, or the first that nothing replaced. */
export function failedStep(run: Run): string | undefined {
  const failed = Object.keys(run.steps).filter(
    (step) => run.steps[step]?.status === "failed" && !fallbackOf(run, step),
  );
  return failed.find((step) => run.error?.startsWith(`step '${step.replace(/\.fallback$/, "")}'`)) ?? failed[0];
}

/** The default selection is the cause of a failure, else a running step, else the last that completed. */
export function stepToShow(run: Run): string | undefined {
  const having = (status: string): string[] =>
    Object.keys(run.steps).filter((step) => run.steps[step]?.status === status);
  return failedStep(run) ?? having("running")[0] ?? having("completed").at(-1) ?? Object.keys(run.steps)[0];
}
