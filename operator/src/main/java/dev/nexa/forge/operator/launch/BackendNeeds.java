package dev.nexa.forge.operator.launch;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.resources.Backend;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.ResourceRequest;
import dev.nexa.forge.stages.Stages;
import java.util.Optional;

/** Which other backend a job's own agent runs. */
public final class BackendNeeds {
    private BackendNeeds() {}

    /** Whether its spec or an earlier attempt has shown that it needs one. */
    public static boolean any(Job job) {
        return Stages.backendOf(job.getSpec()).equals(Optional.of(Backend.AXOLOTL))
                || job.status().attempts().stream()
                        .anyMatch(attempt -> attempt.reason() == FailureReason.BACKEND_NEEDED);
    }

    public static Optional<Backend> of(Job job, ResourceRequest resources) {
        return any(job)
                ? Optional.of(Stages.trains(job.getSpec()) ? Backend.AXOLOTL : toAnswer(resources))
                : Optional.empty();
    }

    /** Axolotl's environment has transformers, which answers without a GPU. */
    public static Backend toAnswer(ResourceRequest resources) {
        return resources.gpus() > 0 ? Backend.VLLM : Backend.AXOLOTL;
    }
}
