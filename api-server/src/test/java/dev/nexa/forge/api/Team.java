package dev.nexa.forge.api;

import static org.awaitility.Awaitility.await;

import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.resources.JobStatus;
import dev.nexa.forge.resources.Metadata;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.views.ArtifactView;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Predicate;

/** A new tenant of a {@link TestForge}, whose jobs are made as kubectl would make them. */
final class Team extends TestTenant {
    private static final AtomicInteger COUNT = new AtomicInteger();

    Team(TestForge forge) {
        super(forge, "team-" + COUNT.incrementAndGet());
    }

    /** Takes a Job's spec, with single quotes for double ones, and gives its id. */
    String submit(String spec) {
        String job = "job-" + COUNT.incrementAndGet();
        forge.resources.create(Job.of(
                Metadata.of(name, job), Json.CAMEL.convertValue(Json.parse(spec.replace('\'', '"')), JobSpec.class)));
        return Names.toId(job);
    }

    JobStatus awaitJob(String id, Predicate<JobStatus> condition) {
        return forge.job(name, id, job -> condition.test(job.status())).status();
    }

    JobStatus awaitEnd(String id) {
        return awaitJob(id, status -> status.phase().ended());
    }

    /** Waits until Forge has copied it, or has given up. */
    ArtifactView settled(String artifact) {
        return await().pollDelay(Duration.ZERO)
                .pollInterval(Duration.ofMillis(20))
                .atMost(Duration.ofMinutes(1))
                .until(() -> client.artifact(artifact), view -> !view.status().equals("copying"));
    }
}
