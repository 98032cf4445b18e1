package dev.nexa.forge.pipelines;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.StepSpec;
import dev.nexa.forge.resources.StepWork;
import dev.nexa.forge.stages.Stages;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Work that a step, a Job or a run has beside its own.
 *
 * @param field where it is written, which is also its Job's label {@link Labels#PART}
 */
public record Part(String field, StepWork work) {
    public static final String FALLBACK = "fallback";
    public static final String ON_SUCCESS = "onSuccess";
    public static final String ON_FAILURE = "onFailure";

    /** This takes the place of a step id in the handlers of the run as a whole. */
    public static final String OF_RUN = "(run)";

    public static List<Part> of(StepSpec step) {
        return Stream.concat(fallbackOf(step).stream(), handlers(step.onSuccess(), step.onFailure()).stream())
                .toList();
    }

    public static Optional<Part> fallbackOf(StepSpec step) {
        return find(FALLBACK, step.fallback());
    }

    public static List<Part> handlers(@Nullable StepWork onSuccess, @Nullable StepWork onFailure) {
        return Stream.concat(find(ON_SUCCESS, onSuccess).stream(), find(ON_FAILURE, onFailure).stream())
                .toList();
    }

    /** Returns the handler that this final phase triggers. */
    public static Optional<Part> handler(Phase ending, @Nullable StepWork onSuccess, @Nullable StepWork onFailure) {
        return switch (ending) {
            case COMPLETED -> find(ON_SUCCESS, onSuccess);
            case FAILED -> find(ON_FAILURE, onFailure);
            default -> Optional.empty();
        };
    }

    /**
     * Returns the handler that a standalone Job triggers. An invalid Job triggers none, because its handlers may be
     * what is wrong.
     */
    public static Optional<Part> handlerOf(Job job) {
        return handler(
                        job.status().phase(),
                        job.getSpec().onSuccess(),
                        job.getSpec().onFailure())
                .filter(part -> job.status().reason() != FailureReason.INVALID_SPEC);
    }

    /** Returns its name among the steps of a run: {@code train.onFailure}. */
    public static String key(String step, String field) {
        return step + "." + field;
    }

    public String jobName(Job owner) {
        return Stages.childName(owner, String.valueOf(work.uses()), field);
    }

    /** Converts it to a step. A handler runs for its side effects, so it is not cached by default. */
    public StepSpec asStep(String owner) {
        StepSpec step = work.asStep(key(owner, field));
        return field.equals(FALLBACK) ? step : step.uncachedByDefault();
    }

    private static Optional<Part> find(String field, @Nullable StepWork work) {
        return Optional.ofNullable(work).map(given -> new Part(field, given));
    }
}
