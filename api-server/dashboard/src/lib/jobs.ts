import { bytesToHex, randomBytes } from "@noble/hashes/utils.js";
import { type Body, getJob, type Job, startJob } from "./api";
import { ApiError } from "./http";
import { isLive } from "./status";

const POLL_MILLIS = 300;

export const newIdempotencyKey = (): string => bytesToHex(randomBytes(16));

/** Runs a short job to its end. Its failure has a status that is not retried, since each try would be a new job. */
export async function completedJob(type: string, body: Body): Promise<Job> {
  const id = (await startJob(type, body, newIdempotencyKey())).job_id ?? "";
  for (;;) {
    const job = await getJob(id);
    if (job.status === "completed") return job;
    if (!isLive(job.status)) throw new ApiError(job.error ?? `the job ${id} was ${job.status}`, 422);
    await new Promise((resolve) => setTimeout(resolve, POLL_MILLIS));
  }
}
