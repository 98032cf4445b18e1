export const LIVE = ["pending", "provisioning_worker", "assigned", "running"];
export const STATUSES = [...LIVE, "completed", "failed", "cancelled", "skipped", "blocked"];

export function isLive(status: string): boolean {
  return LIVE.includes(status);
}

/** Says whether a state, of work or of a worker, ends by itself. */
export function isChanging(state: string): boolean {
  return [...LIVE, "pausing", "cancelling", "busy", "copying", "starting", "draining"].includes(state);
}

/** Returns the polling interval of a job or a run. Polling stops once it has finished. */
export function whileLive(work: { status: string } | undefined): number {
  return work && !isLive(work.status) ? 0 : 1000;
}

/** Returns the text colour for the status of a job, a run, a worker, an artifact, a schedule or a key. */
export function colourOf(status: string): string {
  if (["completed", "stored", "idle", "active", "paid", "erased"].includes(status)) return "text-emerald-300";
  if (["running", "busy", "copying"].includes(status)) return "text-accent";
  if (["failed", "dead", "missing", "incomplete", "payment_failed"].includes(status)) return "text-red-300";
  if (
    [
      "provisioning_worker",
      "assigned",
      "starting",
      "pausing",
      "paused",
      "cancelling",
      "draining",
      "blocked",
      "suspended",
    ].includes(status)
  )
    return "text-amber-300";
  return "text-slate-300";
}
