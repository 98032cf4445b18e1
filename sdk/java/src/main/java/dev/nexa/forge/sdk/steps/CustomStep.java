package dev.nexa.forge.sdk.steps;

import org.jspecify.annotations.Nullable;

/**
 * A step of your own, which runs in a worker's JVM. The class must be public, have a constructor without arguments, and be
 * listed in its jar's {@code META-INF/services/dev.nexa.forge.sdk.steps.CustomStep}. Each attempt gets a new instance.
 */
public interface CustomStep<P extends Record> {
    /** For a step that takes no parameters. */
    record NoParams() {}

    /** Returns the name that pipelines use. */
    String name();

    /** Returns the record that its arguments are checked against and read into, by their names in snake_case. */
    Class<P> params();

    /**
     * Does the work. At a cancellation or the timeout the thread is interrupted, and has the job's grace period to clean up.
     *
     * @return the job's result: anything that Jackson can write, or null
     */
    @Nullable
    Object run(P params, StepRun run) throws Exception;
}
