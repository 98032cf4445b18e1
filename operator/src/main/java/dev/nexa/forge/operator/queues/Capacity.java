package dev.nexa.forge.operator.queues;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.ResourceRequest;
import dev.nexa.forge.settings.Queues;
import dev.nexa.forge.settings.Settings;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.stages.Trait;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;

/**
 * What the installation can start in Pods or processes of its own.
 *
 * @param slots how many attempts at once, unless the settings say
 * @param lacking says what its machines lack for a request, where that is known without trying
 */
public record Capacity(
        Settings settings, Queues queues, int slots, Function<ResourceRequest, Optional<String>> lacking) {
    private static final int SLURM_SLOTS = 1000;

    Capacity servingAll() {
        return new Capacity(
                settings,
                new Queues(List.of("*"), queues.maxJobs(), queues.maxGpus(), queues.tenantGpus()),
                slots,
                lacking);
    }

    /** Without {@code queues.maxJobs}, Slurm jobs have slots of their own, as they take nothing of this machine. */
    boolean apart(ResourceRequest needs) {
        return queues.maxJobs() == null && needs.slurm() != null;
    }

    int maxJobs(ResourceRequest needs) {
        return apart(needs) ? SLURM_SLOTS : requireNonNullElse(queues.maxJobs(), slots);
    }

    int maxGpus() {
        return requireNonNullElse(queues.maxGpus(), Integer.MAX_VALUE);
    }

    /** Returns what each of the job's attempts gets. */
    public ResourceRequest needs(Job job) {
        return job.status()
                .latestAttempt()
                .map(Attempt::resources)
                .orElseGet(() -> settings.resourcesFor(job.getSpec()));
    }

    /** A deploy step's resources are its endpoint's. */
    static ResourceRequest taken(Job job, ResourceRequest needs) {
        return Stages.has(job.getSpec(), Trait.STARTS_ENDPOINT) ? ResourceRequest.ANY : needs;
    }
}
