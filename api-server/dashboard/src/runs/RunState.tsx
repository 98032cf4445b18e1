import type { ReactElement } from "react";
import { Note } from "@/components/Note";
import type { Run } from "@/lib/api";

function explanation(run: Run): string | undefined {
  if (run.state === "pausing")
    return "Nothing more will start. What has begun runs to its end, and is billed until then.";
  if (run.state === "cancelling")
    return "This run was cancelled. It ends once its steps have stopped and any finally steps have run. To stop one of those, cancel its job.";
  if (run.cancel_requested && run.status !== "cancelled")
    return `This run was cancelled, but ${run.status === "completed" ? "its steps had already completed" : "it also failed"}.`;
  return undefined;
}

/** Explains what a pause or a cancellation has done so far. */
export function RunState({ run }: { run: Run }): ReactElement | null {
  const text = explanation(run);
  return text ? <Note>{text}</Note> : null;
}
