package dev.nexa.forge.platform.resources;

import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobSpecBuilder;
import dev.nexa.forge.resources.PipelineRun;
import dev.nexa.forge.resources.PipelineRunSpecBuilder;

/** Pauses or resumes work. As with a {@link Cancellation}, the request is stored in its spec. */
public final class Pause {
    private Pause() {}

    public static void set(Resources resources, PipelineRun run, boolean paused) {
        Cancellation.request(
                resources,
                PipelineRun.class,
                run,
                current -> current.getSpec().paused() == paused
                        || current.status().phase().ended(),
                current -> PipelineRun.of(
                        current.getMetadata(),
                        PipelineRunSpecBuilder.builder(current.getSpec())
                                .paused(paused)
                                .build()));
    }

    public static void set(Resources resources, Job job, boolean paused) {
        Cancellation.request(
                resources,
                Job.class,
                job,
                current -> current.getSpec().paused() == paused
                        || current.status().phase().ended(),
                current -> Job.of(
                        current.getMetadata(),
                        JobSpecBuilder.builder(current.getSpec()).paused(paused).build()));
    }
}
