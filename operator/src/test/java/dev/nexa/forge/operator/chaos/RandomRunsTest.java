package dev.nexa.forge.operator.chaos;

import static org.assertj.core.api.Assertions.assertThat;

import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.resources.Pause;
import dev.nexa.forge.platform.storage.Blobs;
import dev.nexa.forge.platform.storage.DirectoryBlobs;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Metadata;
import dev.nexa.forge.resources.PipelineRun;
import dev.nexa.forge.resources.PipelineRunSpecBuilder;
import dev.nexa.forge.resources.PipelineSpec;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Random pipelines through the planners, with failures, cancellations, pauses, repeated and stale events, and restarts. */
class RandomRunsTest {
    private static final int SEEDS = Integer.getInteger("seeds", 60);
    private static final int TROUBLED_STEPS = 600;
    private static final int MAX_STEPS = 50_000;

    @Test
    void everyRunEndsAndNoPromiseIsBroken(@TempDir Path folder) throws IOException {
        Blobs blobs = new DirectoryBlobs(folder);
        Set<String> seen = new TreeSet<>();
        for (int seed = 0; seed < SEEDS; seed++) {
            try {
                World world = play(new Random(seed), blobs);
                world.resources
                        .list(PipelineRun.class)
                        .forEach(run -> seen.add("run " + run.status().reason()));
                world.resources
                        .list(Job.class)
                        .forEach(job -> seen.add("job " + job.status().reason()));
            } catch (AssertionError | RuntimeException e) {
                throw new AssertionError("with the seed " + seed + ": " + e.getMessage(), e);
            }
        }
        assertThat(seen)
                .as("the endings that the seeds came to")
                .contains(
                        "run null",
                        "run STEP_FAILED",
                        "run CANCELLED",
                        "run DEADLINE_EXCEEDED",
                        "job EXPIRED",
                        "job TIMEOUT",
                        "job STEP_FAILED",
                        "job COMMAND_FAILED")
                .noneMatch(ending -> ending.contains("INVALID") || ending.contains("MISSING"));
    }

    private static World play(Random random, Blobs blobs) {
        World world = new World(random, blobs);
        for (int index = 0; index < 3; index++) {
            PipelineSpec spec = Json.CAMEL.convertValue(new RandomPipelines(random).pipeline(0), PipelineSpec.class);
            world.resources.create(PipelineRun.of(
                    Metadata.of("team-" + index % 2, "run-" + index),
                    PipelineRunSpecBuilder.builder()
                            .pipelineName("p")
                            .pipeline(spec)
                            .build()));
        }
        for (int step = 0; step < TROUBLED_STEPS; step++) {
            if (!world.step() || random.nextInt(5) == 0) {
                world.mishap();
            }
        }
        world.topRuns().forEach(run -> Pause.set(world.resources, run, false));
        for (int step = 0; world.step(); step++) {
            assertThat(step).as("it comes to rest").isLessThan(MAX_STEPS);
        }
        assertThat(world.resources.list(Job.class).stream().map(Job::status))
                .allMatch(status -> status.phase().ended());
        assertThat(world.resources.list(PipelineRun.class).stream().map(PipelineRun::status))
                .allMatch(status -> status.phase().ended());
        return world;
    }
}
