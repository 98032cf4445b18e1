package dev.nexa.forge.platform.contract;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.resources.Cancellation;
import dev.nexa.forge.platform.resources.ConflictException;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.AttemptBuilder;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.resources.JobStatusBuilder;
import dev.nexa.forge.resources.Labels;
import dev.nexa.forge.resources.Metadata;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.ResourceRequest;
import io.fabric8.kubernetes.api.model.ObjectMeta;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;

/** What the controllers rely on, in either home. */
public abstract class ResourcesContract {
    public static final String TENANT = "forge-contract-a";
    public static final String OTHER = "forge-contract-b";

    protected final String name = "job-" + UUID.randomUUID();

    protected abstract Resources resources();

    protected static Job job(ObjectMeta metadata) {
        return Job.of(
                metadata,
                Json.resource("{\"uses\": \"command\", \"params\": {\"command\": [\"true\"]}}", JobSpec.class));
    }

    private static Job running(Job job) {
        return job.withStatus(JobStatusBuilder.builder()
                .phase(Phase.PROVISIONING_WORKER)
                .attempts(List.of(AttemptBuilder.builder()
                        .number(1)
                        .resources(ResourceRequest.ANY)
                        .createdAt(Instant.parse("2026-03-01T12:00:00Z"))
                        .build()))
                .build());
    }

    @Test
    void aNameIsTakenOncePerTenant() {
        Job created = resources().create(job(Metadata.of(TENANT, name)));
        assertThat(created.uid()).isNotBlank();
        assertThat(resources().get(Job.class, TENANT, name)).map(Job::getSpec).hasValue(created.getSpec());
        assertThat(resources().get(Job.class, OTHER, name)).isEmpty();
        assertThatThrownBy(() -> resources().create(job(Metadata.of(TENANT, name))))
                .isInstanceOf(ConflictException.class);
    }

    @Test
    void onlyAChangedSpecIsANewGeneration() {
        Job started = resources().updateStatus(running(resources().create(job(Metadata.of(TENANT, name)))));
        assertThat(started.generation()).isEqualTo(1);
        Cancellation.of(resources(), started);
        Job cancelled = resources().get(Job.class, TENANT, name).orElseThrow();
        assertThat(cancelled.generation()).isEqualTo(2);
        assertThat(cancelled.getSpec().cancel()).isTrue();
        assertThat(cancelled.status()).isEqualTo(started.status());
    }

    @Test
    void aWriteFromAStaleCopyIsRefused() {
        Job stale = resources().create(job(Metadata.of(TENANT, name)));
        Job fresh = resources().updateStatus(running(stale));
        assertThatThrownBy(() -> resources().updateStatus(running(running(stale))))
                .isInstanceOf(ConflictException.class);
        assertThatThrownBy(() -> resources().update(stale)).isInstanceOf(ConflictException.class);
        resources().delete(Job.class, TENANT, name);
        assertThatThrownBy(() -> resources().updateStatus(fresh)).isInstanceOf(ConflictException.class);
    }

    @Test
    void listsByTenantAndLabel() {
        resources().create(job(Metadata.of(TENANT, name + "-a", Map.of(Labels.RUN, name, Labels.STEP, "a"))));
        resources().create(job(Metadata.of(TENANT, name + "-b", Map.of(Labels.RUN, "another"))));
        resources().create(job(Metadata.of(OTHER, name + "-c", Map.of(Labels.RUN, name))));
        assertThat(resources().list(Job.class, TENANT, Map.of(Labels.RUN, name)))
                .extracting(Job::name)
                .containsExactly(name + "-a");
        assertThat(resources().list(Job.class)).extracting(Job::name).contains(name + "-a", name + "-b", name + "-c");
    }

    @Test
    void aWatchSeesCreationChangeAndDeletion() {
        List<Phase> seen = new CopyOnWriteArrayList<>();
        Resources.Watch watch = resources()
                .watch(
                        Job.class,
                        job -> Optional.of(job)
                                .filter(ours -> ours.name().equals(name))
                                .ifPresent(ours -> seen.add(ours.status().phase())));
        try (watch) {
            resources().updateStatus(running(resources().create(job(Metadata.of(TENANT, name)))));
            resources().delete(Job.class, TENANT, name);
            await().untilAsserted(() -> assertThat(seen)
                    .containsExactly(Phase.PENDING, Phase.PROVISIONING_WORKER, Phase.PROVISIONING_WORKER));
        }
    }

    @Test
    void aJobIsListedUnderItsLatestLabelsAndIsActiveUntilItEnds() {
        Job created = resources().create(job(Metadata.of(TENANT, name, Map.of(Labels.RUN, name, Labels.STEP, "a"))));
        await().untilAsserted(() ->
                assertThat(resources().activeJobs()).extracting(Job::name).contains(name));

        Job moved = resources()
                .update(Job.of(
                        created.getMetadata()
                                .edit()
                                .addToLabels(Labels.STEP, "b")
                                .build(),
                        created.getSpec()));
        resources()
                .updateStatus(moved.withStatus(
                        JobStatusBuilder.builder().phase(Phase.COMPLETED).build()));

        assertThat(resources().list(Job.class, TENANT, Map.of(Labels.RUN, name, Labels.STEP, "a")))
                .isEmpty();
        assertThat(resources().list(Job.class, TENANT, Map.of(Labels.RUN, name, Labels.STEP, "b")))
                .extracting(job -> job.status().phase())
                .containsExactly(Phase.COMPLETED);
        await().untilAsserted(() ->
                assertThat(resources().activeJobs()).extracting(Job::name).doesNotContain(name));
    }
}
