package dev.nexa.forge.api.deletion;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.nexa.forge.api.context.ServerContext;
import dev.nexa.forge.api.history.ChangeFeed;
import dev.nexa.forge.api.history.History;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.resources.ConflictException;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.storage.CommandLogs;
import dev.nexa.forge.platform.storage.Snapshots;
import dev.nexa.forge.resources.Annotations;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Labels;
import dev.nexa.forge.resources.PipelineRun;
import dev.nexa.forge.stages.Stages;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Removes what jobs may have kept of the data that they read or wrote: logs, journals, snapshots and the text in results. */
@Singleton
public final class Traces {
    /** With more names, PostgreSQL takes longer over the pattern than reading every job does. */
    private static final int MAX_NAMES_IN_PATTERN = 50;

    private static final Set<String> QUOTING_FIELDS = Set.of("result", "message", "error");
    /** These fields name things, and never quote them. */
    private static final Pattern NAMING_FIELD =
            Pattern.compile(".*_(id|uri|url|model)|endpoint|teacher|region|status|reference|\\$file");

    private final TraceRepository repository;
    private final History history;
    private final ChangeFeed changes;
    private final Resources resources;
    private final Snapshots snapshots;
    private final CommandLogs commandLogs;

    Traces(
            TraceRepository repository,
            History history,
            ChangeFeed changes,
            Snapshots snapshots,
            ServerContext context) {
        this.repository = repository;
        this.history = history;
        this.changes = changes;
        this.snapshots = snapshots;
        this.resources = context.resources();
        this.commandLogs = new CommandLogs(context.blobs());
    }

    /** Returns the finished jobs that read or wrote any of these artifacts. */
    public List<Job> jobsThatUsed(String tenant, Set<String> artifacts) {
        List<Job> jobs = new ArrayList<>();
        if (!artifacts.isEmpty()) {
            changes.flush();
            history.forEach(
                    tenant, artifacts.size() > MAX_NAMES_IN_PATTERN ? "" : String.join("|", artifacts), work -> {
                        if (work instanceof Job job
                                && job.status().phase().ended()
                                && Needs.usedBy(job).anyMatch(artifacts::contains)) {
                            jobs.add(job);
                        }
                    });
        }
        return jobs;
    }

    void remove(Job job) throws IOException {
        deleteLog(job);
        deleteSnapshots(job);
        repository.clearAnswers(job.tenant(), requireNonNullElse(job.status().cacheKey(), job.uid()));
        repository.clearOutcomes(job.id());
        blank(job);
        blankCorrections(job);
        job.label(Labels.PARENT)
                .flatMap(name -> history.find(Job.class, job.tenant(), name))
                .filter(parent -> parent.status().phase().ended())
                .ifPresent(this::blank);
        job.label(Labels.RUN)
                .flatMap(name -> history.find(PipelineRun.class, job.tenant(), name))
                .filter(run -> run.status().phase().ended())
                .ifPresent(this::blank);
    }

    void deleteLog(Job job) throws IOException {
        repository.deleteLog(job.uid());
        for (Attempt attempt : Stages.inOtherImage(job.getSpec()) ? job.status().attempts() : List.<Attempt>of()) {
            commandLogs.delete(job.tenant(), job.uid(), attempt.number());
        }
    }

    public void deleteSnapshots(Job job) throws IOException {
        for (String key : Stages.hasSnapshots(job.getSpec())
                ? List.of(job.uid(), requireNonNullElse(job.status().cacheKey(), job.uid()))
                : List.<String>of()) {
            snapshots.delete(new Snapshots.Key(job.tenant(), key));
        }
    }

    /**
     * Changes the record of a finished job or run, in its resource and in the history. A spec cannot change, so a resource
     * whose spec would is deleted, as at its expiry.
     */
    public void rewrite(ForgeResource work, UnaryOperator<ObjectNode> change) {
        ConflictException.retrying(() -> {
            Optional<? extends ForgeResource> live = resources
                    .get(work.getClass(), work.tenant(), work.name())
                    .filter(found -> found.uid().equals(work.uid()));
            ObjectNode before = Json.CAMEL.valueToTree(live.isPresent() ? live.get() : work);
            ObjectNode after = change.apply(before.deepCopy());
            ForgeResource next = Json.CAMEL.convertValue(after, work.getClass());
            if (live.isPresent()
                    && before.path("spec").equals(after.path("spec"))
                    && before.path("metadata").equals(after.path("metadata"))) {
                changes.add(before.equals(after) ? next : resources.updateStatus(next));
            } else {
                // An owner would make its child again. The history comes last, as it is where a second try looks.

                live.map(this::outermost)
                        .ifPresent(whole -> resources.delete(whole.getClass(), whole.tenant(), whole.name()));
                history.overwrite(next);
            }
            return next;
        });
        changes.flush();
    }

    /** Returns the last job or run up the chain of its owners, or itself. */
    public ForgeResource outermost(ForgeResource work) {
        return work.getMetadata().getOwnerReferences().stream()
                .flatMap(owner -> Stream.<Class<? extends ForgeResource>>of(Job.class, PipelineRun.class)
                        .<ForgeResource>flatMap(kind -> resources.get(kind, work.tenant(), owner.getName()).stream())
                        .filter(found -> found.uid().equals(owner.getUid())))
                .findFirst()
                .map(this::outermost)
                .orElse(work);
    }

    /** An edit's corrections are rows. In a pipeline they are also in its spec, which is its author's to change. */
    private void blankCorrections(Job job) {
        if (Json.orEmpty(job.getSpec().params()).has("corrections")
                && job.label(Labels.RUN).isEmpty()) {
            rewrite(
                    history.find(Job.class, job.tenant(), job.name())
                            .filter(found -> found.uid().equals(job.uid()))
                            .orElse(job),
                    body -> {
                        ObjectNode params = body.withObject("/spec/params");
                        params.set("corrections", blanked(params.path("corrections"), "", true));
                        body.withObject("/metadata/annotations")
                                .remove(List.of(
                                        Annotations.PAYLOAD, "kubectl.kubernetes.io/last-applied-configuration"));
                        return body;
                    });
        }
    }

    /** Replaces the texts in the result and the messages of a finished job or run. */
    public void blank(ForgeResource work) {
        rewrite(work, body -> body.set("status", blanked(body.path("status"), "", false)));
        repository
                .findDeliveries(work.tenant(), work.name())
                .forEach(delivery -> repository.updateDelivery(
                        delivery.id(),
                        blanked(Json.parse(delivery.body()), "", false).toString()));
    }

    private static JsonNode blanked(JsonNode node, String field, boolean quoting) {
        if (node.isArray()) {
            return Json.array()
                    .addAll(node.valueStream()
                            .map(item -> blanked(item, field, quoting))
                            .toList());
        }
        if (node.isObject()) {
            ObjectNode fields = Json.object();
            boolean ownWords = !quoting && node.path("reason").asText().equals(FailureReason.CANCELLED.label());
            node.forEachEntry((name, value) ->
                    fields.set(name, blanked(value, name, quoting || (QUOTING_FIELDS.contains(name) && !ownWords))));
            return fields;
        }
        return quoting
                        && node.isTextual()
                        && !node.asText().isEmpty()
                        && !NAMING_FIELD.matcher(field).matches()
                ? TextNode.valueOf("[deleted]")
                : node;
    }
}
