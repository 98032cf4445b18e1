import { ForgeError, WorkFailedError } from "./errors.js";
import { pause } from "./transport.js";
import type { Job, Run } from "./types.js";

export interface WaitOptions<Work> {
  /** The longest time between two looks. By default 5 s. */
  pollIntervalMs?: number;
  /** When this passes, waiting ends in an error, and the work goes on. */
  timeoutMs?: number;
  /** Is called with the work at each look. */
  onProgress?: (work: Work) => void;
  /** Whether failed work is thrown as a `WorkFailedError`, as by default, or returned. */
  throwOnFailure?: boolean;
}

const ENDED = ["completed", "failed", "cancelled", "skipped", "blocked"];
const FIRST_DELAY_MS = 100;

export async function waitFor<Work extends Job | Run>(
  look: () => Promise<Work>,
  { pollIntervalMs = 5000, timeoutMs = Infinity, onProgress, throwOnFailure = true }: WaitOptions<Work>,
): Promise<Work> {
  const deadline = performance.now() + timeoutMs;
  // Polling starts fast, so a short job does not wait for a whole interval.
  for (let delay = FIRST_DELAY_MS; ; delay *= 1.5) {
    const work = await look();
    onProgress?.(work);
    if (throwOnFailure && work.status === "failed") throw new WorkFailedError(work);
    if (ENDED.includes(work.status)) return work;
    const left = deadline - performance.now();
    if (left <= 0) throw new ForgeError(`after ${timeoutMs} ms the work is still ${work.status}, and it goes on`);
    await pause(Math.min(delay, pollIntervalMs, left));
  }
}
