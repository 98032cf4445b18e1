package dev.nexa.forge.resources;

import dev.nexa.forge.hashes.Sha256;
import io.fabric8.kubernetes.api.model.OwnerReference;
import java.time.Instant;
import java.util.Arrays;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.UUID;
import java.util.stream.Collectors;

/** Generates every resource name. A child's name follows from its parent, so that creating it twice is harmless. */
public final class Names {
    /** The form of a pipeline's name, which is also a label's value. */
    public static final String LABEL_VALUE = "^[a-z0-9]([-a-z0-9.]{0,61}[a-z0-9])?$";

    /** The form of a region, which is that of any label's value. */
    public static final String REGION = "^[A-Za-z0-9]([-A-Za-z0-9_.]{0,61}[A-Za-z0-9])?$";

    public static final String DEFAULT_QUEUE = "default";

    private static final int HASH_LENGTH = 12;
    private static final int MAX_LENGTH = 50;

    private Names() {}

    public static String toId(String name) {
        return name.replace('-', '_');
    }

    public static Map<String, String> toIds(Map<String, String> artifacts) {
        Map<String, String> ids = new TreeMap<>();
        artifacts.forEach((port, name) -> ids.put(port, toId(name)));
        return ids;
    }

    public static String fromId(String id) {
        return id.replace('_', '-');
    }

    public static boolean isName(String name) {
        return name.length() <= 63 && name.matches("[a-z0-9]([-a-z0-9]*[a-z0-9])?");
    }

    /** Returns whether the text has the form of an id that Forge gave to an artifact. */
    public static boolean isArtifactId(String text) {
        return Arrays.stream(ArtifactType.values())
                .anyMatch(type -> text.matches(type.prefix() + "[_-][0-9a-f]{" + HASH_LENGTH + "}"));
    }

    public static String runOf(Pipeline pipeline) {
        return shorten(pipeline.name()) + "-" + hash(pipeline.uid(), pipeline.generation());
    }

    public static String runOf(Pipeline pipeline, Instant scheduledFor) {
        return shorten(pipeline.name()) + "-" + hash(pipeline.uid(), scheduledFor);
    }

    /** Returns a job or run that a tenant submitted with this idempotency key. */
    public static String submitted(String prefix, String tenant, String key) {
        return prefix + "-" + hash(tenant, key);
    }

    public static String jobOf(PipelineRun run, StepSpec step) {
        return "job-" + StageAliases.resolve(step.uses()) + "-" + hash(run.uid(), step.id());
    }

    /** Names a Job that another Job creates. {@code stage} must be the name of a registered stage. */
    public static String partOf(Job whole, String stage, String part) {
        return "job-" + stage + "-" + hash(whole.uid(), part);
    }

    /** Returns the run of a pipeline step. */
    public static String runOf(Job job) {
        return "run-" + hash(job.uid());
    }

    /** Returns the name that a pipeline written within a step goes by. */
    public static String innerPipeline(String outer, String step) {
        return shorten((outer + "-" + step)
                .toLowerCase(Locale.ROOT)
                .replaceAll("[^a-z0-9]+", "-")
                .replaceAll("-$", ""));
    }

    public static String outputOf(Job job, int attempt, String output, ArtifactType type) {
        return type.prefix() + "-" + hash(job.uid(), attempt, output);
    }

    /** Names an artifact by its content, so that an upload or a sample is stored once. */
    public static String content(ArtifactType type, String contentHash, boolean singleFile) {
        return type.prefix() + "-" + hash(contentHash, singleFile);
    }

    /** What an outside URI holds can change, so each run, or each job on its own, takes a fresh copy. */
    public static String copyOf(String uri, ArtifactType type, Job job) {
        String owner = job.getMetadata().getOwnerReferences().stream()
                .map(OwnerReference::getUid)
                .findFirst()
                .orElse(job.uid());
        return type.prefix() + "-" + hash(owner, uri);
    }

    public static String endpointOf(String pipeline, String step) {
        String name = step.equals("deploy") ? pipeline : pipeline + "-" + step;
        name = name.toLowerCase(Locale.ROOT).replaceAll("[^a-z0-9]+", "-").replaceAll("-$", "");
        return shorten(Character.isLetter(name.charAt(0)) ? name : "m-" + name);
    }

    public static String newWorkerId() {
        return "worker_" + hash(UUID.randomUUID());
    }

    /** Returns the Worker of a remote machine, whose own id may hold what a name cannot. */
    public static String remoteWorker(String workerId) {
        String start =
                workerId.toLowerCase(Locale.ROOT).replaceAll("[^a-z0-9]+", "-").replaceAll("^-|-$", "");
        return shorten((start.isEmpty() ? "" : start + "-") + hash(workerId));
    }

    /** Returns a label's value that stands for a URI. */
    public static String ofUri(String uri) {
        return hash(uri.replaceFirst("/$", ""));
    }

    /** Returns an endpoint's OpenAI base URL. */
    public static String inferenceUrl(String publicUrl, ModelEndpoint endpoint) {
        return publicUrl + "/endpoints/" + endpoint.tenant() + "/" + endpoint.name() + "/v1";
    }

    /**
     * Returns the name itself, or a start of it with a hash, leaving room for a suffix within Kubernetes' 63
     * characters.
     */
    public static String shorten(String name) {
        return name.length() <= MAX_LENGTH ? name : name.substring(0, MAX_LENGTH - HASH_LENGTH) + hash(name);
    }

    private static String hash(Object... parts) {
        return Sha256.of(Arrays.stream(parts).map(String::valueOf).collect(Collectors.joining("\n")))
                .substring(0, HASH_LENGTH);
    }
}
