import Link from "next/link";
import { type ReactElement, useRef } from "react";
import { Card } from "@/components/Card";
import { Duration } from "@/components/Duration";
import { DescriptionList } from "@/components/DescriptionList";
import { IdLink } from "@/components/IdLink";
import { Loaded } from "@/components/Loaded";
import { Page } from "@/components/Page";
import { StatusBadge } from "@/components/StatusBadge";
import { ControlButtons } from "@/jobs/ControlButtons";
import { useAddress } from "@/lib/address";
import { getRun, type Run, controlRun } from "@/lib/api";
import { dollars, number, time, value } from "@/lib/formatters";
import { useLoad } from "@/lib/load";
import { isLive, whileLive } from "@/lib/status";
import { stepToShow } from "@/runs/causes";
import { RerunButton } from "@/runs/RerunButton";
import { RunData, useDataNames } from "@/runs/RunData";
import { RunOutcome } from "@/runs/RunOutcome";
import { RunState } from "@/runs/RunState";
import { StepGraph } from "@/runs/StepGraph";
import { StepPanel } from "@/runs/StepPanel";
import { StepTable } from "@/runs/StepTable";
import { formOf } from "@/start/plan";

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
  return (
    <>
      {run.status !== "completed" && (
        <RerunButton run={run.run_id} from={null}>
          Retry
        </RerunButton>
      )}
      <Link className={run.status === "failed" ? "primary" : "button"} href={formOf(run)}>
        Edit and run again
      </Link>
    </>
  );
}

function Details({ run }: { run: Run }): ReactElement {
  const address = useAddress();
  const panel = useRef<HTMLDivElement>(null);
  const step = Object.hasOwn(run.steps, address.get("step")) ? address.get("step") : stepToShow(run);
  const job = step && run.steps[step];
  const choose = (chosen: string): void => address.set({ step: chosen });
  const names = useDataNames([run]);
  const jobs = Object.values(run.steps);
  const params = Object.entries(run.params ?? {});
  return (
    <>
      {!isLive(run.status) && <RunOutcome run={run} />}
      <Card
        title={run.pipeline}
        actions={
          <span role="status">
            <StatusBadge status={run.state} />
          </span>
        }
      >
        <RunState run={run} />
        <DescriptionList>
          {{
            Created: time(run.created_at),
            Duration: <Duration from={run.created_at} to={run.completed_at} />,
            "Steps ended": `${number(jobs.filter((each) => !isLive(each.status)).length)} of ${number(jobs.length)}`,
            "Cost so far": isLive(run.status) && dollars(run.total_cost_usd),
            Project: run.project,
            "Asked for by": run.requested_by,
            Data: run.data.length > 0 && <RunData files={run.data} names={names} />,
            "Retry of": run.retry_of && <IdLink kind="run" id={run.retry_of} />,
            "Part of": run.parent_id && (
              <IdLink kind={run.outer_run_id ? "run" : "job"} id={run.outer_run_id ?? run.parent_id} />
            ),
          }}
        </DescriptionList>
        <StepGraph run={run} chosen={step} choose={choose} />
      </Card>
      <div ref={panel}>{job && <StepPanel key={step} run={run} step={step} job={job} />}</div>
      <StepTable
        run={run}
        choose={(chosen) => {
          choose(chosen);
          panel.current?.scrollIntoView({ block: "center" });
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
