import { useRouter } from "next/router";
import type { ReactElement } from "react";
import { ActionButton } from "@/components/ActionButton";
import { pageOf } from "@/lib/address";
import { type Job, controlJob } from "@/lib/api";
import { isLive } from "@/lib/status";
import { RerunButton } from "@/runs/RerunButton";
import { ControlButtons } from "./ControlButtons";

export function JobActions({ id, job }: { id: string; job: Job }): ReactElement | null {
  const router = useRouter();
  const alone = !job.run_id && !job.parent_id;
  if (job.state === "cancelling") return null;
  if (isLive(job.status))
    return (
      <ControlButtons
        noun="job"
        paused={alone ? job.paused : undefined}
        onAction={(action) => controlJob(id, action)}
      />
    );
  if (job.status !== "failed" && job.status !== "cancelled") return null;
  if (job.run_id)
    return (
      <RerunButton run={job.run_id} from={null}>
        Retry its run
      </RerunButton>
    );
  if (!alone) return null;
  return (
    <ActionButton primary work={async () => router.push(pageOf("job", (await controlJob(id, "retry")).job_id ?? ""))}>
      Retry
    </ActionButton>
  );
}
