import type { Job, Run, View } from "./types.js";

/** The base class of the SDK's errors. */
export class ForgeError extends Error {
  override name = "ForgeError";
}

/** A request failed. `status` is undefined if there was no response, and `errors` has each invalid field. */
export class ForgeHTTPError extends ForgeError {
  override name = "ForgeHTTPError";

  constructor(
    message: string,
    readonly status?: number,
    readonly errors: View<"FieldError">[] = [],
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

/** The job or run that was waited for failed. */
export class WorkFailedError extends ForgeError {
  override name = "WorkFailedError";

  constructor(readonly work: Job | Run) {
    super(`${"job_id" in work ? work.job_id : work.run_id} failed (${work.reason}): ${work.error}`);
  }
}
