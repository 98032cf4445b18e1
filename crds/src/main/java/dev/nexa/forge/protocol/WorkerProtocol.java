package dev.nexa.forge.protocol;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.settings.Queues;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Pattern;
import io.fabric8.generator.annotation.Required;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The messages between a remote worker and the API server. Every call carries an API key. */
public final class WorkerProtocol {
    public static final String ID = "^[A-Za-z0-9][-A-Za-z0-9_.:]{0,99}$";

    /** These variables hold the index of the agent's local retry, from 0, and the number of retries allowed. */
    public static final String TRY_VARIABLE = "FORGE_AGENT_TRY";

    public static final String RETRIES_VARIABLE = "FORGE_AGENT_RETRIES";

    /** An agent or a command exits with this after a transient error. It is {@code EX_TEMPFAIL}. */
    public static final int TRY_AGAIN = 75;

    /** The exit code of an agent that was told that its attempt is over. */
    public static final int ATTEMPT_OVER = 3;

    public static final int MAX_WAIT_SECONDS = 25;

    /** @deprecated Use {@link #MAX_WAIT_SECONDS}. */
    @Deprecated
    public static final int LONGEST_WAIT_SECONDS = MAX_WAIT_SECONDS;

    private static final int MAX_TAGS = 50;
    private static final String WORD = "^\\P{Cntrl}{1,100}$";
    private static final String URI_FORM = "^\\P{Cntrl}{0,2000}$";

    private WorkerProtocol() {}

    /** A machine's GPUs, which are all alike. */
    public record Gpu(
            @JsonPropertyDescription("As the driver names it.") @Required @Pattern(WORD)
            String name,

            @JsonPropertyDescription("The memory of each.") @Min(0) @Nullable
            Double memoryGb,

            @JsonPropertyDescription("How many there are.") @Default("1") @Min(0) @Max(1024)
            int count) {}

    /** What a machine offers. */
    public record Registration(
            @JsonPropertyDescription("Its own id. Without one, it is given one.") @Pattern(ID) @Nullable
            String workerId,

            @JsonPropertyDescription("Its GPUs, if it has any.") @Nullable
            Gpu gpu,

            @JsonPropertyDescription("Words by which jobs can ask for it.") @Default("[]")
            List<String> tags,

            @JsonPropertyDescription("The version of its software.") @Pattern(WORD) @Nullable
            String version,

            @JsonPropertyDescription("The machine's own memory.") @Min(0.01) @Nullable
            Double memoryGb,

            @JsonPropertyDescription("Its CPU cores.") @Min(0.001) @Nullable
            Double cpu,

            @JsonPropertyDescription("The kinds of job that it does. By default all that it can be given.") @Nullable
            List<String> jobTypes,

            @JsonPropertyDescription("Whether it runs Forge's agent, and so wants a token for each job.")
            @Default("false")
            boolean agent,

            @JsonPropertyDescription("The queues that it takes jobs from. By default only `default`.")
            @JsonInclude(JsonInclude.Include.NON_NULL)
            @Nullable
            List<String> queues) {

        public Registration(
                @Nullable String workerId,
                @Nullable Gpu gpu,
                List<String> tags,
                @Nullable String version,
                @Nullable Double memoryGb,
                @Nullable Double cpu,
                @Nullable List<String> jobTypes,
                boolean agent) {
            this(workerId, gpu, tags, version, memoryGb, cpu, jobTypes, agent, null);
        }

        public Registration {
            if (queues != null
                    && (queues.size() > MAX_TAGS || !queues.stream().allMatch(queue -> queue.matches(Queues.NAME)))) {
                throw new IllegalArgumentException("there may be " + MAX_TAGS
                        + " queues, each named by up to 63 letters, digits, '_', '-' and '.'");
            }
            if (tags.size() > MAX_TAGS || !tags.stream().allMatch(tag -> tag.matches(WORD))) {
                throw new IllegalArgumentException("there may be " + MAX_TAGS + " tags, each of 1 to 100 characters");
            }
        }
    }

    /** The answer to a registration or a heartbeat. */
    public record Standing(
            String workerId,

            @JsonPropertyDescription("idle, busy, draining, offline or dead.")
            String status,

            @JsonPropertyDescription("The job that it holds. If that is not the one that it works on, it should stop.")
            @Nullable
            String jobId,

            @JsonPropertyDescription("The silence after which it counts as dead.")
            int timeoutSeconds) {}

    /** What the driver says of a machine's GPUs. */
    public record GpuFigures(
            @JsonPropertyDescription("Percent.") @Min(0) @Max(100) @Nullable
            Double util,

            @JsonPropertyDescription("MiB.") @Min(0) @Nullable
            Double memUsed,

            @JsonPropertyDescription("MiB.") @Min(0) @Nullable
            Double memTotal) {
        public static final GpuFigures NONE = new GpuFigures(null, null, null);
    }

    /** A heartbeat. The server uses its own clock, and ignores any time that a worker sends. */
    public record Pulse(
            @Required @Pattern(ID) String workerId,
            @Nullable GpuFigures gpu,

            @JsonPropertyDescription(
                    "`draining` takes no new job, and `offline` hands its job back. Any other word is for a worker that is there.")
            @Default("idle")
            @Pattern(WORD)
            String status) {}

    /** Asks for a job. */
    public record Poll(
            @Required @Pattern(ID) String workerId,

            @JsonPropertyDescription("How long to wait for one.") @Default("2") @Min(0) @Max(MAX_WAIT_SECONDS)
            double waitSeconds) {}

    /** A job, which the worker now holds, or a {@code job_id} of null. */
    public record NextJob(
            @Nullable String jobId,

            @JsonInclude(JsonInclude.Include.NON_NULL) @Nullable
            String jobType,

            @JsonInclude(JsonInclude.Include.NON_NULL) @Nullable
            Integer attempt,

            @JsonInclude(JsonInclude.Include.NON_NULL) @Nullable
            JsonNode payload,

            @JsonPropertyDescription("For Forge's agent.") @JsonInclude(JsonInclude.Include.NON_NULL) @Nullable
            Handover agent) {
        public static final NextJob NONE = new NextJob(null, null, null, null, null);
    }

    /** An attempt's token, and the id under which it has been claimed. */
    public record Handover(String token, String agentId) {}

    /** How a job ended. */
    public record Outcome(
            @Required @Pattern(ID) String workerId,
            @Required String jobId,
            @Required @Pattern("^(completed|failed)$") String status,

            @JsonPropertyDescription("The `attempt` that came with the job. By default the worker's latest.")
            @Min(1)
            @Nullable
            Integer attempt,

            @Nullable JsonNode result,
            @Nullable String error,

            @JsonPropertyDescription("Whether a failure may pass, so that the job should be tried again.")
            @Default("false")
            boolean retryable,

            @Pattern(URI_FORM) @Nullable String artifactsUri,
            @Pattern(URI_FORM) @Nullable String logsUri) {}
}
