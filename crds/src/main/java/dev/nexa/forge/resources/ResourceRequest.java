package dev.nexa.forge.resources;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Pattern;
import io.soabase.recordbuilder.core.RecordBuilder;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The resources that a step requests. The installation's defaults fill in the rest. */
@RecordBuilder
@JsonInclude(JsonInclude.Include.NON_NULL)
@JsonIgnoreProperties(ignoreUnknown = true)
public record ResourceRequest(
        @JsonPropertyDescription("The number of GPUs.") @Min(0) @Nullable
        Integer gpu,

        @JsonPropertyDescription("The kind of GPU, such as A100. Without `gpu` it asks for one.") @Nullable
        String gpuType,

        @JsonPropertyDescription("Memory, in GiB.") @Min(0.01) @Nullable
        Double memoryGb,

        @JsonPropertyDescription("CPU cores.") @Min(0.001) @Nullable
        Double cpu,

        @JsonPropertyDescription(
                "Tags that the machine must all have. Only remote workers have tags, so the step waits for one.")
        @Nullable
        List<String> tags,

        @JsonPropertyDescription(
                "How many machines run a `command` or `python` step together. Each gets the GPUs, memory and cores above.")
        @Min(1)
        @Max(256)
        @Nullable
        Integer nodes,

        @JsonPropertyDescription("On Kubernetes, one of the administrator's named Pod settings.")
        @Pattern("^[a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?$")
        @Nullable
        String profile,

        @JsonPropertyDescription("What it asks of Slurm, if it runs there.") @Nullable
        SlurmRequest slurm) {
    public static final ResourceRequest ANY = new ResourceRequest(null, null, null, null);

    public ResourceRequest(
            @Nullable Integer gpu, @Nullable String gpuType, @Nullable Double memoryGb, @Nullable Double cpu) {
        this(gpu, gpuType, memoryGb, cpu, null);
    }

    public ResourceRequest(
            @Nullable Integer gpu,
            @Nullable String gpuType,
            @Nullable Double memoryGb,
            @Nullable Double cpu,
            @Nullable List<String> tags) {
        this(gpu, gpuType, memoryGb, cpu, tags, null, null, null);
    }

    /** Returns this request, with its gaps filled from another. */
    public ResourceRequest over(ResourceRequest defaults) {
        Integer count = gpu == null && gpuType == null ? defaults.gpu : gpu;
        boolean wantsNone = count != null && count == 0;
        return new ResourceRequest(
                count,
                gpuType == null && !wantsNone ? defaults.gpuType : gpuType,
                memoryGb == null ? defaults.memoryGb : memoryGb,
                cpu == null ? defaults.cpu : cpu,
                tags == null ? defaults.tags : tags,
                nodes == null ? defaults.nodes : nodes,
                profile == null ? defaults.profile : profile,
                slurm == null ? defaults.slurm : slurm.over(defaults.slurm));
    }

    public int nodeCount() {
        return requireNonNullElse(nodes, 1);
    }

    /** Returns the GPUs of all its nodes. */
    public long totalGpus() {
        return (long) gpus() * nodeCount();
    }

    public List<String> wantedTags() {
        return requireNonNullElse(tags, List.of());
    }

    public int gpus() {
        if (gpu != null) {
            return gpu;
        }
        return gpuType == null ? 0 : 1;
    }

    /** Returns whether a machine with this much suits the request. A step must not see more GPUs than it asked for. */
    public boolean covers(ResourceRequest request) {
        return gpus() == request.gpus()
                && request.wantedTags().isEmpty()
                && Objects.equals(profile, request.profile)
                && (request.gpuType == null || request.gpuType.equalsIgnoreCase(gpuType))
                && atLeast(memoryGb, request.memoryGb)
                && atLeast(cpu, request.cpu);
    }

    private static boolean atLeast(@Nullable Double offered, @Nullable Double asked) {
        return offered == null || asked == null || offered >= asked;
    }
}
