package dev.nexa.forge.settings;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import dev.nexa.forge.resources.Names;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Min;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** How much of the waiting work the installation starts in Pods or processes of its own. Workers come on top of that. */
public record Queues(
        @JsonPropertyDescription(
                "The queues that it serves; `*` stands for all. Jobs in the others wait for a worker that subscribes to theirs.")
        @Default("[\"default\"]")
        List<String> served,

        @JsonPropertyDescription(
                "The maximum concurrent attempts, over all tenants. By default 1,000 on a cluster, and in local mode one for each core, but at least 8, besides 1,000 on Slurm.")
        @Min(0)
        @Nullable
        Integer maxJobs,

        @JsonPropertyDescription(
                "The maximum number of GPUs that those attempts ask for together. By default there is no limit.")
        @Min(0)
        @Nullable
        Integer maxGpus,

        @JsonPropertyDescription("The same for each tenant, by its name; `*` stands for the others.") @Default("{}")
        Map<String, Integer> tenantGpus) {
    public static final String DEFAULT = Names.DEFAULT_QUEUE;
    /** The form of a queue's name. */
    public static final String NAME = "[A-Za-z0-9_][-A-Za-z0-9_.]{0,62}";

    public static final Queues STANDARD = new Queues(List.of(DEFAULT), null, null);

    public Queues(List<String> served, @Nullable Integer maxJobs, @Nullable Integer maxGpus) {
        this(served, maxJobs, maxGpus, Map.of());
    }

    public Queues {
        tenantGpus = requireNonNullElse(tenantGpus, Map.of());
        if (tenantGpus.values().stream().anyMatch(limit -> limit == null || limit < 0)) {
            throw new IllegalArgumentException("tenantGpus: a limit must be 0 or more");
        }
    }

    public int maxGpusOf(String tenant) {
        return tenantGpus.getOrDefault(tenant, tenantGpus.getOrDefault("*", Integer.MAX_VALUE));
    }

    public boolean serves(String queue) {
        return served.contains(queue) || served.contains("*");
    }
}
