package dev.nexa.forge.resources;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Min;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The resources that a step requests. The installation's defaults fill in the rest. */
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
        List<String> tags) {
    public static final ResourceRequest ANY = new ResourceRequest(null, null, null, null);

    public ResourceRequest(
            @Nullable Integer gpu, @Nullable String gpuType, @Nullable Double memoryGb, @Nullable Double cpu) {
        this(gpu, gpuType, memoryGb, cpu, null);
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
                tags == null ? defaults.tags : tags);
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
                && (request.gpuType == null || request.gpuType.equalsIgnoreCase(gpuType))
                && atLeast(memoryGb, request.memoryGb)
                && atLeast(cpu, request.cpu);
    }

    private static boolean atLeast(@Nullable Double offered, @Nullable Double asked) {
        return offered == null || asked == null || offered >= asked;
    }
}
