package dev.nexa.forge.failures;

import com.fasterxml.jackson.annotation.JsonProperty;
import dev.nexa.forge.json.Json;

/** Why work ended badly. A closed list that is part of the API: names are added, never changed. */
public enum FailureReason {
    @JsonProperty("InvalidSpec")
    INVALID_SPEC(Fault.USER, "The pipeline, step or parameters are wrong"),
    @JsonProperty("InvalidData")
    INVALID_DATA(Fault.USER, "An input cannot be read as the stage needs it, or has no usable rows"),
    @JsonProperty("InputMissing")
    INPUT_MISSING(Fault.USER, "An input does not exist, or does not match its hash"),
    @JsonProperty("ConditionError")
    CONDITION_ERROR(Fault.USER, "A `when` expression could not be evaluated"),
    @JsonProperty("ModelUnavailable")
    MODEL_UNAVAILABLE(Fault.USER, "The model could not be fetched, verified or loaded"),
    @JsonProperty("TeacherFailed")
    TEACHER_FAILED(Fault.USER, "The teacher did not give enough usable answers"),
    @JsonProperty("TrainingDiverged")
    TRAINING_DIVERGED(Fault.USER, "The loss stopped being a finite number"),
    @JsonProperty("CommandFailed")
    COMMAND_FAILED(Fault.USER, "A command could not start, or exited with a code other than 0"),
    @JsonProperty("InvalidOutput")
    INVALID_OUTPUT(Fault.USER, "A command's result or outputs cannot be stored"),
    @JsonProperty("GpuUnavailable")
    GPU_UNAVAILABLE(Fault.PLATFORM, "The step asked for a GPU and found none"),
    @JsonProperty("OutOfMemory")
    OUT_OF_MEMORY(Fault.USER, "The step needed more memory than it had"),
    @JsonProperty("Unschedulable")
    UNSCHEDULABLE(Fault.USER, "No machine can give the step what it asked for"),
    @JsonProperty("ImagePullFailed")
    IMAGE_PULL_FAILED(Fault.USER, "The container image could not be pulled"),
    @JsonProperty("SecretMissing")
    SECRET_MISSING(Fault.USER, "A secret that the step names does not exist"),
    @JsonProperty("QuotaExceeded")
    QUOTA_EXCEEDED(Fault.USER, "The namespace's quota could never admit the step"),
    @JsonProperty("BudgetExceeded")
    BUDGET_EXCEEDED(Fault.USER, "The tenant's month or the run has used up its budget"),
    @JsonProperty("PodRefused")
    POD_REFUSED(Fault.USER, "Kubernetes or an admission policy refused the Pod"),
    @JsonProperty("EndpointFailed")
    ENDPOINT_FAILED(Fault.USER, "The deployed model did not come up or did not answer"),
    @JsonProperty("WorkerFailed")
    WORKER_FAILED(Fault.USER, "A remote worker reported that the job failed"),
    @JsonProperty("StepFailed")
    STEP_FAILED(Fault.USER, "A step of the run, or a part of the job, failed"),
    @JsonProperty("Cancelled")
    CANCELLED(Fault.USER, "Someone cancelled the work"),
    @JsonProperty("WorkerLost")
    WORKER_LOST(Fault.PASSING, "The process or Pod went away without a result"),
    @JsonProperty("PodDeleted")
    POD_DELETED(Fault.PASSING, "Someone deleted the Pod"),
    @JsonProperty("Evicted")
    EVICTED(Fault.PASSING, "The Pod was evicted, by a drain or by its node"),
    @JsonProperty("Preempted")
    PREEMPTED(Fault.PASSING, "Kubernetes, Kueue or Slurm gave the attempt's place to other work"),
    @JsonProperty("StuckTerminating")
    STUCK_TERMINATING(Fault.PASSING, "The Pod was told to stop and did not go"),
    @JsonProperty("StartTimeout")
    START_TIMEOUT(Fault.PLATFORM, "The attempt got a node, but did not start in time"),
    @JsonProperty("InternalError")
    INTERNAL_ERROR(Fault.PLATFORM, "Forge itself failed; the job's log has the details"),
    @JsonProperty("Timeout")
    TIMEOUT(Fault.USER, "The attempt ran for longer than its `timeout`, or than Slurm's time limit"),
    @JsonProperty("Expired")
    EXPIRED(Fault.USER, "The job was still waiting at its `maxAge`"),
    @JsonProperty("DeadlineExceeded")
    DEADLINE_EXCEEDED(Fault.USER, "The run took longer than its `deadline`"),
    @JsonProperty("CodeFailed")
    CODE_FAILED(Fault.USER, "A step in Python or Java raised an exception, or could not be set up"),
    @JsonProperty("DiskFull")
    DISK_FULL(Fault.USER, "The disk on which the step worked had no space left"),
    @JsonProperty("PublishFailed")
    PUBLISH_FAILED(Fault.USER, "The Hub or S3 refused the checkpoint, or could not be reached"),
    @JsonProperty("NodeFailed")
    NODE_FAILED(Fault.PASSING, "A node of the Slurm job failed"),
    @JsonProperty("BackendNeeded")
    BACKEND_NEEDED(
            Fault.PASSING, "The model needs Axolotl, transformers or vLLM, so the next attempt runs in its image");

    private enum Fault {
        USER,
        PLATFORM,
        PASSING
    }

    private final Fault fault;
    private final String meaning;

    FailureReason(Fault fault, String meaning) {
        this.fault = fault;
        this.meaning = meaning;
    }

    /** Returns whether the platform is to blame, in which case the attempt costs nothing. */
    public boolean platformFault() {
        return fault != Fault.USER;
    }

    /** Returns whether the failure is transient, so that Forge retries it without a policy. */
    public boolean retried() {
        return fault == Fault.PASSING;
    }

    /** Returns whether another attempt would fail the same way, so that no retry policy applies. */
    public boolean fatal() {
        return switch (this) {
            case INVALID_SPEC,
                    INVALID_DATA,
                    INPUT_MISSING,
                    CONDITION_ERROR,
                    SECRET_MISSING,
                    BUDGET_EXCEEDED,
                    STEP_FAILED,
                    CANCELLED,
                    EXPIRED,
                    DEADLINE_EXCEEDED -> true;
            default -> false;
        };
    }

    public String meaning() {
        return meaning;
    }

    /** Returns the name in resources and REST bodies. */
    public String label() {
        return Json.CAMEL.convertValue(this, String.class);
    }
}
