package dev.nexa.forge.api.webhooks;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.api.attempts.JobFeed;
import dev.nexa.forge.api.runs.RunViews;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.PipelineRun;
import dev.nexa.forge.resources.Webhook;
import jakarta.inject.Singleton;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Builds the webhook deliveries for a finished job or run. A failed attempt that will be retried produces none. */
@Singleton
public final class CompletionEvents {

    private final JobFeed jobs;
    private final RunViews runs;

    CompletionEvents(JobFeed jobs, RunViews runs) {

        this.jobs = jobs;
        this.runs = runs;
    }

    public static boolean hasWebhooks(ForgeResource work) {
        return !webhooks(work).isEmpty()
                || (work instanceof PipelineRun run && run.getSpec().pipeline().mlflow() != null);
    }

    public List<Outbox.Delivery> of(Job job) {
        return deliveries(job, "job", job.status().phase(), job.status().completedAt(), () -> jobs.view(job));
    }

    public List<Outbox.Delivery> of(PipelineRun run) {
        return Stream.concat(
                        deliveries(
                                run, "run", run.status().phase(), run.status().completedAt(), () -> runs.of(run))
                                .stream(),
                        MlflowDelivery.of(run).stream())
                .toList();
    }

    private List<Outbox.Delivery> deliveries(
            ForgeResource work, String kind, Phase phase, @Nullable Instant at, Supplier<Record> view) {
        List<Webhook> webhooks = webhooks(work);
        if (!phase.ended() || webhooks.isEmpty()) {
            return List.of();
        }
        String event = kind + "." + phase.label();
        ObjectNode data = Json.SNAKE.valueToTree(view.get());
        // A run's steps can be large, and a job's payload names its other webhooks.
        data.remove(List.of("steps", "payload"));
        JsonNode body = Json.object()
                .put("type", event)
                .put("timestamp", Objects.toString(at, null))
                .set("data", data);
        List<Outbox.Delivery> deliveries = new ArrayList<>();
        for (int index = 0; index < webhooks.size(); index++) {
            List<String> events = webhooks.get(index).events();
            if (events == null || events.contains(phase.label())) {
                deliveries.add(new Outbox.Delivery(work, index, webhooks.get(index), event, body));
            }
        }
        return deliveries;
    }

    private static List<Webhook> webhooks(ForgeResource work) {
        List<Webhook> given = work instanceof Job job
                ? job.getSpec().webhooks()
                : work instanceof PipelineRun run ? run.getSpec().pipeline().webhooks() : null;
        return requireNonNullElse(given, List.of());
    }
}
