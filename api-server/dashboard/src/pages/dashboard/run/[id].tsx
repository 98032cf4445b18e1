import type { ReactElement } from "react";
import { Alert } from "@/components/Alert";
import { Card } from "@/components/Card";
import { Duration } from "@/components/Duration";
import { DescriptionList } from "@/components/DescriptionList";
import { Loaded } from "@/components/Loaded";
import { Page } from "@/components/Page";
import { StatusBadge } from "@/components/StatusBadge";
import { failureOf } from "@/jobs/JobState";
import { ControlButtons } from "@/jobs/ControlButtons";
import { useAddress } from "@/lib/address";
import { getRun, type Run, controlRun } from "@/lib/api";
import { dollars, number, time, value } from "@/lib/formatters";
import { useLoad } from "@/lib/load";
import { isLive, whileLive } from "@/lib/status";
import { RerunButton } from "@/runs/RerunButton";
import { RunState } from "@/runs/RunState";
import { StepGraph } from "@/runs/StepGraph";
import { StepPanel } from "@/runs/StepPanel";
import { StepTable } from "@/runs/StepTable";

/** The default selection is the failed step, else a running one, else the last that completed. */
function stepToShow(run: Run): string | undefined {
  const having = (status: string): string[] =>
    Object.keys(run.steps).filter((step) => run.steps[step]?.status === status);
  const failed = run.status === "completed" ? undefined : having("failed")[0];
  return failed ?? having("running")[0] ?? having("completed").at(-1) ?? Object.keys(run.steps)[0];
}

function Actions({ run }: { run: Run }): ReactElement | null {
  if (run.state === "cancelling") return null;
  if (isLive(run.status))
    return (
      <ControlButtons
        noun="run"
        paused={run.parent_id ? undefined : run.paused}
        onAction={(action) => controlRun(run.run_id, action)}
      />
    );
  return run.status === "completed" ? null : (
    <RerunButton run={run.run_id} from={null}>
      Retry
    </RerunButton>
  );
}

function Details({ run }: { run: Run }): ReactElement {
  const address = useAddress();
  const step = Object.hasOwn(run.steps, address.get("step")) ? address.get("step") : stepToShow(run);
  const job = step && run.steps[step];
  const choose = (chosen: string): void => address.set({ step: chosen });
  const jobs = Object.values(run.steps);
  const params = Object.entries(run.params ?? {});
  return (
    <>
      <Card
        title={run.pipeline}
        actions={
          <span role="status">
            <StatusBadge status={run.state} />
          </span>
        }
      >
        {run.status === "failed" && !jobs.some((each) => each.status === "failed") && <Alert error={failureOf(run)} />}
        <RunState run={run} />
        <DescriptionList>
          {{
            Created: time(run.created_at),
            Duration: <Duration from={run.created_at} to={run.completed_at} />,
            "Steps ended": `${number(jobs.filter((each) => !isLive(each.status)).length)} of ${number(jobs.length)}`,
            Cost: dollars(run.total_cost_usd),
            Project: run.project,
          }}
        </DescriptionList>
        <StepGraph run={run} chosen={step} choose={choose} />
      </Card>
      {job && <StepPanel key={step} run={run} step={step} job={job} />}
      <StepTable
        run={run}
        choose={(chosen) => {
          choose(chosen);
          scrollTo({ top: 0 });
        }}
      />
      {params.length > 0 && (
        <Card title="Parameters">
          <DescriptionList>{Object.fromEntries(params.map(([name, given]) => [name, value(given)]))}</DescriptionList>
        </Card>
      )}
    </>
  );
}

export default function RunPage(): ReactElement {
  const id = useAddress().get("id");
  const load = useLoad(getRun, [id], { every: whileLive });
  return (
    <Page title="Run" id={id} actions={load.data && <Actions run={load.data} />}>
      <Loaded from={load}>{(run) => <Details run={run} />}</Loaded>
    </Page>
  );
}
