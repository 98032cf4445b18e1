package dev.nexa.forge.protocol;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.catalogue.CatalogueModel;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.prices.PriceBook;
import dev.nexa.forge.prices.Usage;
import dev.nexa.forge.resources.Backend;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.Precision;
import dev.nexa.forge.resources.Progress;
import dev.nexa.forge.resources.Quantization;
import dev.nexa.forge.resources.ResourceRequest;
import dev.nexa.forge.secrets.Redaction;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** The routes and messages between an agent and the API server. Every call carries the agent's token. */
public final class AgentProtocol {
    public static final String SERVER_VARIABLE = "FORGE_AGENT_SERVER";
    public static final String TOKEN_VARIABLE = "FORGE_AGENT_TOKEN";
    public static final String WORK_VARIABLE = "FORGE_AGENT_WORK";

    /** This variable is set when several processes work on one attempt in turn. */
    public static final String ID_VARIABLE = "FORGE_AGENT_ID";

    /** Where this variable is set, the attempt's log goes to standard output too. */
    public static final String ECHO_VARIABLE = "FORGE_AGENT_ECHO";

    /** Makes an endpoint listen on this port of every address, instead of on any free port of loopback. */
    public static final String PORT_VARIABLE = "FORGE_AGENT_PORT";

    /** Starts the line on which an endpoint's agent prints its address, once it answers. */
    public static final String LISTENING = "Listening on ";

    /** An agent on standby prints this when an attempt's work is over and only its report is left. */
    public static final String REPORTING = "forge-agent is reporting";

    /** An agent on standby prints this when it can take the next token. */
    public static final String STANDING_BY = "forge-agent is standing by";

    public static final String ROOT = "/api/agent";

    public static final String SNAPSHOT = "/snapshot";

    public static final String CAPTURES = "/captures";

    /** How long an endpoint that is told to stop may take to finish its answers. */
    public static final Duration DRAIN = Duration.ofMinutes(5);

    /** Results live in resources, which must stay small. */
    public static final int MAX_RESULT_BYTES = 64 * 1024;

    /** @deprecated Use {@link #MAX_RESULT_BYTES}. */
    @Deprecated
    public static final int MOST_RESULT_BYTES = MAX_RESULT_BYTES;

    private AgentProtocol() {}

    /** Asks for the attempt. The id is the process's own, so that a repeated call works and a second process fails. */
    public record Claim(String agentId) {}

    /**
     * Everything that an attempt needs to start.
     *
     * @param elapsedSec since the attempt was first claimed
     * @param params with every default filled in
     * @param outputs the stage's fixed outputs; a command has none
     * @param secrets the values of the job's secrets, by variable
     * @param timesOutOfMemory how many of the job's earlier attempts were killed for their memory
     * @param timeoutSec how long after its claim the attempt is told to stop
     * @param graceSec how long it then has until it is killed
     * @param prices the tenant's price book
     */
    public record Assignment(
            String jobId,
            int attempt,
            double elapsedSec,
            String uses,
            JsonNode params,
            ResourceRequest resources,
            Map<String, StoredFiles> inputs,
            Map<String, OutputSlot> outputs,
            List<CatalogueModel> models,
            Map<String, String> secrets,
            int timesOutOfMemory,

            @Nullable Double timeoutSec,

            double graceSec,
            @Nullable PriceBook prices) {

        public Assignment(
                String jobId,
                int attempt,
                double elapsedSec,
                String uses,
                JsonNode params,
                ResourceRequest resources,
                Map<String, StoredFiles> inputs,
                Map<String, OutputSlot> outputs,
                List<CatalogueModel> models,
                Map<String, String> secrets,
                int timesOutOfMemory,
                @Nullable Double timeoutSec,
                double graceSec) {
            this(
                    jobId,
                    attempt,
                    elapsedSec,
                    uses,
                    params,
                    resources,
                    inputs,
                    outputs,
                    models,
                    secrets,
                    timesOutOfMemory,
                    timeoutSec,
                    graceSec,
                    null);
        }

        public Assignment(
                String jobId,
                int attempt,
                double elapsedSec,
                String uses,
                JsonNode params,
                ResourceRequest resources,
                Map<String, StoredFiles> inputs,
                Map<String, OutputSlot> outputs,
                List<CatalogueModel> models,
                Map<String, String> secrets,
                int timesOutOfMemory) {
            this(
                    jobId,
                    attempt,
                    elapsedSec,
                    uses,
                    params,
                    resources,
                    inputs,
                    outputs,
                    models,
                    secrets,
                    timesOutOfMemory,
                    null,
                    0);
        }

        public Assignment(
                String jobId,
                int attempt,
                double elapsedSec,
                String uses,
                JsonNode params,
                ResourceRequest resources,
                Map<String, StoredFiles> inputs,
                Map<String, OutputSlot> outputs,
                List<CatalogueModel> models,
                Map<String, String> secrets) {
            this(jobId, attempt, elapsedSec, uses, params, resources, inputs, outputs, models, secrets, 0);
        }

        public Assignment {
            secrets = requireNonNullElse(secrets, Map.of());
        }

        public Assignment(
                String jobId,
                int attempt,
                double elapsedSec,
                String uses,
                JsonNode params,
                ResourceRequest resources,
                Map<String, StoredFiles> inputs,
                Map<String, OutputSlot> outputs,
                List<CatalogueModel> models) {
            this(jobId, attempt, elapsedSec, uses, params, resources, inputs, outputs, models, Map.of());
        }
    }

    /** An artifact to fetch. {@code singleFile} says that it was a file rather than a folder with one file in it. */
    public record StoredFiles(String id, boolean singleFile, List<FileEntry> files) {}

    /** The id and the place that an output will have. */
    public record OutputSlot(String id, String uri) {}

    /**
     * A heartbeat, with new log lines. {@code firstLine} numbers them, so that sending them twice is harmless.
     * {@code usage} has the tokens and rows so far.
     */
    public record Heartbeat(
            @Nullable Progress progress,
            long firstLine,
            List<String> lines,
            @Nullable Usage usage) {
        public Heartbeat {
            lines = requireNonNullElse(lines, List.of());
        }

        public Heartbeat(@Nullable Progress progress, long firstLine, List<String> lines) {
            this(progress, firstLine, lines, null);
        }
    }

    /** Asks where to send one file of an output. */
    public record OutputFile(String path, long bytes) {}

    /**
     * Where to send a file: one presigned URL for each {@code partBytes} of it, or none if it goes to the API server.
     *
     * @param uploadId set if the parts must be joined afterwards
     */
    public record UploadPlan(
            List<String> urls, long partBytes, @Nullable String uploadId) {
        public static final UploadPlan STREAM = new UploadPlan(List.of(), 0, null);
    }

    /** The parts of a file that have been sent, by the ETag that each was answered with. */
    public record SentParts(String path, String uploadId, List<String> etags) {}

    /** A catalogue model's one file, or its folder's. {@code hashes} has the SHA-256 of those for which one is known. */
    public record Weights(boolean singleFile, Map<String, Long> sizes, Map<String, String> hashes) {
        public Weights {
            hashes = requireNonNullElse(hashes, Map.of());
        }

        public Weights(boolean singleFile, Map<String, Long> sizes) {
            this(singleFile, sizes, Map.of());
        }
    }

    /** The size of the snapshot from which a training can resume, if there is one. */
    public record StoredSnapshot(@Nullable Long bytes) {}

    /** An uploaded output, with the fields that its type adds to the manifest. */
    public record OutputReport(boolean singleFile, List<FileEntry> files, JsonNode manifest) {}

    /** How an attempt ended. It succeeded if there is no {@code reason}. */
    public record Report(
            @Nullable FailureReason reason,
            @Nullable String message,
            @Nullable Integer exitCode,
            JsonNode result,
            Usage usage,
            Map<String, OutputReport> outputs) {
        public static Report failure(FailureReason reason, String message, @Nullable Integer exitCode, Usage usage) {
            return new Report(reason, message, exitCode, Json.object(), usage, Map.of());
        }

        /** Returns a copy with secrets masked in everything that becomes a status or a manifest. */
        public Report redacted(Redaction redaction) {
            Map<String, OutputReport> clean = new TreeMap<>();
            outputs.forEach((name, output) -> clean.put(
                    name, new OutputReport(output.singleFile(), output.files(), redaction.apply(output.manifest()))));
            return new Report(
                    reason,
                    message == null ? null : redaction.apply(message),
                    exitCode,
                    redaction.apply(result),
                    usage,
                    clean);
        }
    }

    /** The state of a deploy job's endpoint. {@code phase} is about the spec that this job asked for. */
    public record EndpointState(
            String name, String url, Phase phase, @Nullable String message) {}

    /** What an endpoint's agent serves. */
    public record Serving(
            StoredFiles checkpoint,
            ResourceRequest resources,
            List<CatalogueModel> models,
            @Nullable Precision precision,
            @Nullable Quantization quantize,
            @Nullable String jsonSchema,
            @Nullable String checkpointId,
            @Nullable Backend backend) {
        public Serving(
                StoredFiles checkpoint,
                ResourceRequest resources,
                List<CatalogueModel> models,
                @Nullable Precision precision) {
            this(checkpoint, resources, models, precision, null, null, null, null);
        }

        public Serving(StoredFiles checkpoint, ResourceRequest resources, List<CatalogueModel> models) {
            this(checkpoint, resources, models, null);
        }
    }

    /** The token of a warm worker's next attempt, or none if it should ask again. */
    public record NextAttempt(@Nullable String token) {}
}
