package dev.nexa.forge.api.openai;

import dev.nexa.forge.api.attempts.JobFeed;
import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.history.History;
import dev.nexa.forge.api.openai.StoredObjects.StoredBatch;
import dev.nexa.forge.api.openai.StoredObjects.StoredCancellation;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.submissions.Submissions;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.resources.Cancellation;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.protocol.BatchProtocol;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Progress;
import dev.nexa.forge.stages.BatchStage;
import dev.nexa.forge.stages.Stages;
import io.fabric8.generator.annotation.Pattern;
import io.fabric8.generator.annotation.Required;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Clock;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Starts, describes and cancels batches, each of which is a job of the stage {@code batch}. */
@Singleton
final class Batches {
    private static final String JOB_PREFIX = "job_";

    private final StoredObjects objects;
    private final OutcomeRepository outcomes;
    private final OpenAiFiles files;
    private final Submissions submissions;
    private final History history;
    private final JobFeed feed;
    private final Resources resources;
    private final Clock clock;

    record BatchRequest(
            @Required String inputFileId,

            @Required @Pattern("^" + BatchProtocol.CHAT_URL + "$")
            String endpoint,

            @Required @Pattern("^" + OpenAiBatch.COMPLETION_WINDOW + "$")
            String completionWindow,

            @Nullable Map<String, String> metadata) {}

    Batches(
            StoredObjects objects,
            OutcomeRepository outcomes,
            OpenAiFiles files,
            Submissions submissions,
            History history,
            JobFeed feed,
            Resources resources,
            Clock clock) {
        this.objects = objects;
        this.outcomes = outcomes;
        this.files = files;
        this.submissions = submissions;
        this.history = history;
        this.feed = feed;
        this.resources = resources;
        this.clock = clock;
    }

    static String idOf(Job job) {
        return job.id().replaceFirst("^" + JOB_PREFIX, "");
    }

    StoredBatch get(String tenant, String id) {
        return objects.find(StoredBatch.class, tenant, id).orElseThrow(() -> Problem.notFound("batch", id));
    }

    StoredBatch start(Caller caller, @Nullable String key, BatchRequest request) {
        OpenAiMetadata.check(request.metadata());
        String requests = files.input(caller.tenant(), "input_file_id", request.inputFileId(), OpenAiFiles.BATCH)
                .artifactId();
        Job job = submissions.job(caller, key, Stages.BATCH, Json.object().put(BatchStage.REQUESTS, requests));
        objects.add(caller.tenant(), new StoredBatch(idOf(job), request.inputFileId(), request.metadata(), false));
        return get(caller.tenant(), idOf(job));
    }

    OpenAiBatch view(String tenant, StoredBatch batch) {
        Job job = job(tenant, batch);
        settle(batch, job);
        Optional<Instant> cancellingAt = objects.find(
                        StoredCancellation.class, tenant, StoredCancellation.idFor(batch.id()))
                .map(StoredCancellation::at);
        return OpenAiBatch.of(batch, job, cancellingAt.orElse(null), () -> countsSoFar(job));
    }

    /** A job that has begun is left to finish, since only its attempt writes the files with the answers so far. */
    void cancel(String tenant, StoredBatch batch) {
        String status = view(tenant, batch).status();
        if (List.of("completed", "failed", "expired").contains(status)) {
            throw Problem.badRequest(batch.id() + " has ended: its status is " + status);
        }
        objects.add(tenant, new StoredCancellation(StoredCancellation.idFor(batch.id()), clock.instant()));
        Job job = job(tenant, batch);
        if (job.status().attempts().stream().allMatch(attempt -> attempt.startedAt() == null)) {
            Cancellation.of(resources, job);
        }
    }

    /** Makes files of the outputs of the batches that have ended since anyone looked. */
    void settleAll(String tenant) {
        objects.all(StoredBatch.class, tenant, Json.object().put("settled", false))
                .forEach(batch -> settle(batch, job(tenant, batch)));
    }

    private void settle(StoredBatch batch, Job job) {
        if (batch.settled() || !job.status().phase().ended()) {
            return;
        }
        try {
            for (Map.Entry<String, String> output : job.status().outputs().entrySet()) {
                String name =
                        batch.id() + (output.getKey().equals(BatchStage.ERRORS) ? "_error.jsonl" : "_output.jsonl");
                files.addOutput(job.tenant(), output.getValue(), name);
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        } catch (Problem lostArtifact) {
            // One lost artifact must not hide a whole list. Its file is not found until the artifact is restored.
            return;
        }
        objects.replace(job.tenant(), new StoredBatch(batch.id(), batch.inputFileId(), batch.metadata(), true));
    }

    private Job job(String tenant, StoredBatch batch) {
        return history.job(tenant, JOB_PREFIX + batch.id());
    }

    private OpenAiBatch.RequestCounts countsSoFar(Job job) {
        OutcomeRepository.OutcomeCounts counts = outcomes.countOutcomes(BatchRequests.keyOf(job));
        long total = Optional.ofNullable(feed.view(job).progress())
                .filter(progress -> progress.unit().equals(BatchProtocol.UNIT))
                .map(Progress::total)
                .orElse((long) counts.completed() + counts.failed());
        return new OpenAiBatch.RequestCounts(total, counts.completed(), counts.failed());
    }
}
