package dev.nexa.forge.api.dashboard;

import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.resources.RunJobs;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.PipelineRun;
import jakarta.inject.Singleton;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Says what work is doing. That is its status, except after a request to stop: it is {@code cancelling} until it has
 * ended, and {@code pausing} until nothing within it runs and is billed.
 */
@Singleton
final class WorkStates {
    private static final String CANCELLING = "cancelling";
    private static final String PAUSING = "pausing";
    private static final String PAUSED = "paused";

    private final Resources resources;

    WorkStates(Resources resources) {
        this.resources = resources;
    }

    String of(PipelineRun run) {
        Phase phase = run.status().phase();
        if (phase.ended()) {
            return phase.label();
        }
        if (run.getSpec().cancel()) {
            return CANCELLING;
        }
        if (!run.getSpec().paused()) {
            return phase.label();
        }
        return isWorking(run) ? PAUSING : PAUSED;
    }

    String of(Job job) {
        Phase phase = job.status().phase();
        if (phase.ended()) {
            return phase.label();
        }
        if (job.getSpec().cancel()) {
            return CANCELLING;
        }
        // A pause does not touch an attempt that has begun.
        if (!job.getSpec().paused() || hasOpenAttempt(job)) {
            return phase.label();
        }
        return isWorking(job) ? PAUSING : PAUSED;
    }

    /** Returns the states of the unfinished steps whose status does not tell them. */
    Map<String, String> ofSteps(PipelineRun run) {
        return RunJobs.byStep(resources, run).entrySet().stream()
                .flatMap(step -> {
                    String state = of(step.getValue());
                    return state.equals(step.getValue().status().phase().label())
                            ? Stream.empty()
                            : Stream.of(Map.entry(step.getKey(), state));
                })
                .collect(Collectors.toMap(Map.Entry::getKey, Map.Entry::getValue));
    }

    private boolean isWorking(PipelineRun run) {
        return RunJobs.byStep(resources, run).values().stream().anyMatch(this::isWorking);
    }

    private boolean isWorking(Job job) {
        if (job.status().phase().ended()) {
            return false;
        }
        return hasOpenAttempt(job)
                || RunJobs.partsOf(resources, job).values().stream().anyMatch(this::isWorking)
                || (job.getSpec().pipeline() != null
                        && resources
                                .get(PipelineRun.class, job.tenant(), Names.runOf(job))
                                .filter(this::isWorking)
                                .isPresent());
    }

    private static boolean hasOpenAttempt(Job job) {
        return job.status().latestAttempt().filter(Attempt::open).isPresent();
    }
}
