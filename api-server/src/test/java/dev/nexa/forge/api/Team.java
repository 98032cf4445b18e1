package dev.nexa.forge.api;

import static org.awaitility.Awaitility.await;

import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.resources.JobStatus;
import dev.nexa.forge.resources.Metadata;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.sdk.ForgeClient;
import dev.nexa.forge.testkit.Rest;
import dev.nexa.forge.views.ArtifactView;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Predicate;

/** A new tenant of a {@link TestForge}, whose jobs are made as kubectl would make them. */
final class Team {
    private static final AtomicInteger COUNT = new AtomicInteger();

    final String name = "team-" + COUNT.incrementAndGet();
    final Rest rest;
    final ForgeClient client;
    private final TestForge forge;

    Team(TestForge forge) {
        this.forge = forge;
        rest = forge.tenant(name);
        client = forge.client(rest);
    }

    /** Takes a Job's spec, with single quotes for double ones, and gives its id. */
    String submit(String spec) {
        String job = "job-" + COUNT.incrementAndGet();
        forge.resources.create(Job.of(
                Metadata.of(name, job), Json.CAMEL.convertValue(Json.parse(spec.replace('\'', '"')), JobSpec.class)));
        return Names.toId(job);
    }

    String upload(Path folder, ArtifactType type, String text) throws IOException, InterruptedException {
        return client.upload(
                Files.writeString(Files.createTempDirectory(folder, "upload").resolve("data.txt"), text), type);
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
