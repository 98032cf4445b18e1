import Link from "next/link";
import type { ReactElement, ReactNode } from "react";
import { type Scores, ScoreTable } from "@/artifacts/ScoreTable";
import { Alert } from "@/components/Alert";
import { Card } from "@/components/Card";
import { leftOut } from "@/jobs/DataReport";
import { failureOf } from "@/jobs/JobState";
import { pageOf } from "@/lib/address";
import type { Job, Run } from "@/lib/api";
import { count, dollars, number } from "@/lib/formatters";
import { failedStep } from "./causes";
import { type Deployed, ServedBy } from "./ServedBy";

/** A run may have a thousand steps, which its table lists. */
const MAX_SHOWN = 10;

type Evaluated = Scores & { samples_evaluated?: number; baseline_model?: string };

/** A remote worker may report anything as a result, and a fan-out reports a list. */
function evaluated(job: Job): Evaluated | undefined {
  const result = job.result as Partial<Evaluated> | null;
  const numeric = (scores: unknown): boolean =>
    scores instanceof Object && Object.values(scores).every((score) => typeof score === "number");
  return job.job_type === "evaluate" && numeric(result?.scores) && numeric(result?.base_scores)
    ? (result as Evaluated)
    : undefined;
}

function deployed(job: Job): Deployed | undefined {
  const result = job.result as Partial<Deployed> | null;
  return job.job_type === "deploy" && typeof result?.endpoint === "string" ? (result as Deployed) : undefined;
}

function Section({ title, children }: { title: string; children: ReactNode[] }): ReactElement | null {
  if (children.length === 0) return null;
  return (
    <section aria-label={title} className="space-y-2 text-sm wrap-anywhere">
      <h3 className="text-muted">{title}</h3>
      {children.slice(0, MAX_SHOWN).map((item, place) => (
        <div key={place}>{item}</div>
      ))}
      {children.length > MAX_SHOWN && <p className="text-muted">and {number(children.length - MAX_SHOWN)} more</p>}
    </section>
  );
}

function scoresOf(step: string, job: Job): ReactElement | [] {
  const result = evaluated(job);
  if (!result) return [];
  return (
    <>
      <ScoreTable label={`Scores of ${step}`} scores={result} />
      <p className="text-muted mt-1 text-xs">
        From the step {step}
        {result.samples_evaluated !== undefined && `, on ${count(result.samples_evaluated, "row")}`}.{" "}
        {result.baseline_model && `Base is the baseline ${result.baseline_model}. `}
        {job.outputs.report && (
          <Link className="link" href={pageOf("artifact", job.outputs.report)}>
            See the answers
          </Link>
        )}
      </p>
    </>
  );
}

function whySkipped(step: string, job: Job): string {
  const what = job.job_type === "deploy" ? `Nothing was deployed by the step ${step}` : `The step ${step} did not run`;
  return job.message ? `${what}, because ${job.message}.` : `${what}.`;
}

/** Steps that read the same file report the same things, which are said once. */
function allLeftOut(steps: [string, Job][]): string[] {
  const stepsByLine = new Map<string, string[]>();
  for (const [step, job] of steps)
    for (const line of leftOut(job)) stepsByLine.set(line, [...(stepsByLine.get(line) ?? []), step]);
  return [...stepsByLine].map(([line, names]) => `${names.join(", ")}: ${line}`);
}

/** Sums up a run that has ended. */
export function RunOutcome({ run }: { run: Run }): ReactElement {
  const steps = Object.entries(run.steps);
  const cause = run.reason === "StepFailed" ? failedStep(run) : undefined;
  const failure = failureOf((cause && run.steps[cause]) || run);
  return (
    <Card
      title="Outcome"
      actions={
        <span>
          Cost: <strong>{dollars(run.total_cost_usd)}</strong>
        </span>
      }
    >
      {run.status === "failed" ? (
        <Alert error={cause ? new Error(`The step ${cause} failed. ${failure.message}`) : failure} />
      ) : (
        <p className="text-sm">The run {run.status === "completed" ? "completed" : "was cancelled"}.</p>
      )}
      <Section title="Tuned beside base">{steps.flatMap(([step, job]) => scoresOf(step, job))}</Section>
      <Section title="Endpoint">
        {steps
          .flatMap(([, job]) => deployed(job) ?? [])
          .map((each) => (
            <ServedBy key={each.endpoint} deployed={each} />
          ))}
      </Section>
      <Section title="Skipped">
        {steps.filter(([, job]) => job.status === "skipped").map(([step, job]) => whySkipped(step, job))}
      </Section>
      <Section title="Left out or assumed">{allLeftOut(steps)}</Section>
    </Card>
  );
}
