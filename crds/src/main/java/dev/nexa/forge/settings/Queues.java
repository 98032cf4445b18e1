package dev.nexa.forge.settings;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import dev.nexa.forge.resources.Names;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Min;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** How much of the waiting work the installation starts in Pods or processes of its own. Workers come on top of that. */
public record Queues(
        @JsonPropertyDescription(
                "The queues that it serves; `*` stands for all. Jobs in the others wait for a worker that subscribes to theirs.")
        @Default("[\"default\"]")
        List<String> served,

        @JsonPropertyDescription(
                "The maximum concurrent attempts, over all tenants. By default 1,000 on a cluster, and in local mode one for each core, but at least 8.")
        @Min(0)
        @Nullable
        Integer maxJobs,

        @JsonPropertyDescription(
                "The maximum number of GPUs that those attempts ask for together. By default there is no limit.")
        @Min(0)
        @Nullable
        Integer maxGpus) {
    public static final String DEFAULT = Names.DEFAULT_QUEUE;
    /** The form of a queue's name. */
    public static final String NAME = "[A-Za-z0-9_][-A-Za-z0-9_.]{0,62}";

    public static final Queues STANDARD = new Queues(List.of(DEFAULT), null, null);

    public boolean serves(String queue) {
        return served.contains(queue) || served.contains("*");
    }
}
