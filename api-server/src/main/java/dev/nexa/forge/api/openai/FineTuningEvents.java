package dev.nexa.forge.api.openai;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.api.attempts.JobFeed;
import dev.nexa.forge.api.openai.StoredObjects.StoredPause;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.stages.TrainStage;
import jakarta.inject.Singleton;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Tells a fine-tuning job's history from its run, its training's log and its pauses. An event never changes its id. */
@Singleton
final class FineTuningEvents {
    /** This matches the line that a training logs for a step. */
    private static final Pattern STEP = Pattern.compile(
            "Step (\\d{1,9}) of (\\d{1,9}): loss (-?\\d+\\.\\d+), (?:.*validation loss (-?\\d+\\.\\d+))?.*");

    private final JobFeed feed;
    private final StoredObjects objects;

    record Event(String id, String object, long createdAt, String level, String message, String type, JsonNode data)
            implements OpenAiList.Item {}

    private record Entry(String key, Instant at, String level, String message) {}

    FineTuningEvents(JobFeed feed, StoredObjects objects) {
        this.feed = feed;
        this.objects = objects;
    }

    /** Returns the newest first. */
    List<Event> of(FineTuning job) {
        List<Entry> entries = new ArrayList<>();
        job.step(FineTuningIds.TRAIN_STEP)
                .ifPresent(train -> feed.timedLog(train)
                        .forEach(line -> entries.add(
                                new Entry(line.attempt() + "-" + line.number(), line.at(), "info", line.text()))));
        job.trained()
                .ifPresent(train -> entries.addAll(trained(train, job.result().orElseThrow())));
        ObjectNode ofJob = Json.object().put("fine_tuning", job.stored().id());
        objects.all(StoredPause.class, job.run().tenant(), ofJob).forEach(pause -> entries.add(paused(pause)));
        entries.sort(Comparator.comparing(Entry::at));
        entries.add(
                0,
                new Entry(
                        "created",
                        job.run().createdAt(),
                        "info",
                        "Created the job as " + job.run().id()));
        ended(job).ifPresent(entries::add);
        Collections.reverse(entries);
        return entries.stream().map(entry -> event(job.ids(), entry)).toList();
    }

    private static List<Entry> trained(Job train, TrainStage.Result result) {
        Instant at = requireNonNull(train.status().completedAt());
        List<Entry> entries = new ArrayList<>();
        // A custom worker may leave them out.
        new TreeMap<>(requireNonNullElse(result.rowsDropped(), Map.<String, Integer>of()))
                .forEach((reason, rows) -> entries.add(
                        new Entry("dropped-" + reason, at, "warn", "Rows left out as " + reason + ": " + rows)));
        String how = train.status().cachedFrom() == null ? "Trained " : "An identical job has already trained ";
        entries.add(new Entry(
                "trained", at, "info", how + result.checkpointId() + " on " + result.rowsTrained() + " rows"));
        return entries;
    }

    private static Entry paused(StoredPause pause) {
        return new Entry(
                pause.id(),
                pause.at(),
                "info",
                pause.paused()
                        ? "Paused: a training or a deployment that has begun will finish, and nothing else starts"
                        : "Resumed");
    }

    private static Optional<Entry> ended(FineTuning job) {
        String message = job.succeeded() ? "The job has successfully completed" : "The job was cancelled";
        return Optional.ofNullable(job.run().status().completedAt())
                .map(at -> job.failure()
                        .map(error -> new Entry("ended", at, "error", "The job failed: " + error.message()))
                        .orElseGet(() -> new Entry("ended", at, "info", message)));
    }

    private static Event event(FineTuningIds ids, Entry entry) {
        ObjectNode data = Json.object();
        Matcher step = STEP.matcher(entry.message());
        if (step.matches()) {
            data.put("step", Integer.parseInt(step.group(1)))
                    .put("total_steps", Integer.parseInt(step.group(2)))
                    .put("train_loss", Double.parseDouble(step.group(3)));
            Optional.ofNullable(step.group(4)).ifPresent(loss -> data.put("full_valid_loss", Double.parseDouble(loss)));
        }
        return new Event(
                ids.event(entry.key()),
                "fine_tuning.job.event",
                entry.at().getEpochSecond(),
                entry.level(),
                entry.message(),
                data.isEmpty() ? "message" : "metrics",
                data);
    }
}
