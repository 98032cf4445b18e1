package dev.nexa.forge.api.submissions;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.context.ServerContext;
import dev.nexa.forge.api.history.History;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.resources.ConflictException;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.Annotations;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.resources.JobSpecBuilder;
import dev.nexa.forge.resources.Labels;
import dev.nexa.forge.resources.Metadata;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.PipelineRun;
import dev.nexa.forge.resources.PipelineRunSpec;
import dev.nexa.forge.resources.PipelineRunSpecBuilder;
import dev.nexa.forge.stages.Stage;
import dev.nexa.forge.stages.Stages;
import io.fabric8.kubernetes.api.model.ObjectMeta;
import io.micronaut.http.HttpStatus;
import jakarta.inject.Singleton;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.UUID;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Creates Jobs and runs. With an {@code Idempotency-Key}, the name follows from the key, so a repeat finds the first. */
@Singleton
public final class Submissions {
    public static final String KEY_HEADER = "Idempotency-Key";

    private final Resources resources;
    private final History history;
    private final Admission admission;
    private final Map<String, String> labels;

    /** Who asks, with which idempotency key, and what makes two requests with that key the same. */
    public record Request(Caller caller, @Nullable String key, JsonNode identity) {
        public Request {
            if (key != null && !key.matches("[ -~]{1,255}")) {
                throw Problem.badRequest(KEY_HEADER + " must be 1 to 255 printable ASCII characters");
            }
        }

        private String hash() {
            return Sha256.of(Json.canonical(identity));
        }
    }

    Submissions(Resources resources, History history, Admission admission, ServerContext context) {
        this.resources = resources;
        this.history = history;
        this.admission = admission;
        this.labels = context.runLabels();
    }

    public Job job(Caller caller, @Nullable String key, Stage<?> stage, ObjectNode body) {
        return job(
                new Request(caller, key, body),
                stage,
                Map.of(Annotations.PAYLOAD, body.toString()),
                () -> admission.job(caller, stage, body));
    }

    /** Submits a new job with the spec of one that failed or was cancelled, without its delay. */
    public Job retry(Caller caller, @Nullable String key, Job old) {
        old.label(Labels.RUN).ifPresent(run -> {
            throw new Problem(HttpStatus.CONFLICT, old.id() + " is a step of " + Names.toId(run) + "; retry that run");
        });
        requireRetriable(old, old.status().phase());
        Stage<?> stage = Stages.find(old.getSpec().uses())
                .orElseThrow(() -> new Problem(HttpStatus.CONFLICT, old.id() + " has no known type"));
        Map<String, String> annotations = new TreeMap<>();
        annotations.put(
                Annotations.RETRY_OF, old.annotation(Annotations.RETRY_OF).orElse(old.uid()));
        old.annotation(Annotations.PAYLOAD).ifPresent(payload -> annotations.put(Annotations.PAYLOAD, payload));
        return job(
                new Request(caller, key, TextNode.valueOf(old.uid())),
                stage,
                annotations,
                () -> JobSpecBuilder.builder(old.getSpec())
                        .cancel(false)
                        .paused(false)
                        .delay(null)
                        .build());
    }

    /** Starts a new run of the same steps. Steps that completed come from the cache. */
    public PipelineRun retry(Caller caller, @Nullable String key, PipelineRun old, @Nullable String from) {
        if (from == null) {
            requireRetriable(old, old.status().phase());
        }
        PipelineRunSpec spec = old.getSpec();
        return run(
                new Request(caller, key, Json.array().add(old.uid()).add(from)),
                Map.of(Labels.RETRY_OF, old.label(Labels.RETRY_OF).orElse(old.name())),
                () -> PipelineRunSpecBuilder.builder(spec)
                        .pipeline(admission.pipeline(
                                caller,
                                Json.CAMEL.valueToTree(spec.pipeline()),
                                Json.orEmpty(spec.params()),
                                from,
                                spec.variants()))
                        .from(from)
                        .noCache(false)
                        .cancel(false)
                        .paused(false)
                        .within(null)
                        .build());
    }

    public PipelineRun run(Request request, Supplier<PipelineRunSpec> wanted) {
        return run(request, Map.of(), wanted);
    }

    private PipelineRun run(Request request, Map<String, String> ownLabels, Supplier<PipelineRunSpec> wanted) {
        PipelineRun run = once(PipelineRun.class, request, "run", metadata -> {
            PipelineRunSpec spec = wanted.get();
            admission.requireMayStart(request.caller(), admission.stagesOf(request.caller(), spec.pipeline()));
            metadata.getLabels().put(Labels.PIPELINE, spec.pipelineName());
            metadata.getLabels().putAll(ownLabels);
            return PipelineRun.of(metadata, spec);
        });
        history.save(run);
        return run;
    }

    private Job job(Request request, Stage<?> stage, Map<String, String> annotations, Supplier<JobSpec> wanted) {
        Job job = once(Job.class, request, "job-" + stage.name(), metadata -> {
            admission.requireMayRun(request.caller(), List.of(stage.name()));
            JobSpec spec = wanted.get();
            admission.requireMayStart(request.caller(), admission.stagesOf(request.caller(), spec));
            metadata.getAnnotations().putAll(annotations);
            return Job.of(metadata, spec);
        });
        if (!job.status().phase().ended()) {
            // A finished job is saved to the history only after it has been billed.
            history.save(job);
        }
        return job;
    }

    private <T extends ForgeResource> T once(
            Class<T> kind, Request request, String prefix, Function<ObjectMeta, T> make) {
        String tenant = request.caller().tenant();
        String name = Names.submitted(
                prefix,
                tenant,
                requireNonNullElse(request.key(), UUID.randomUUID().toString()));
        ObjectMeta metadata = Metadata.of(tenant, name, labels);
        metadata.setAnnotations(new TreeMap<>(Map.of(
                Annotations.SUBMITTED,
                "true",
                Annotations.REQUESTED_BY,
                request.caller().name())));
        if (request.key() == null) {
            return resources.create(make.apply(metadata));
        }
        metadata.getAnnotations().put(Annotations.REQUEST_HASH, request.hash());
        T found = ConflictException.retrying(
                () -> history.find(kind, tenant, name).orElseGet(() -> resources.create(make.apply(metadata))));
        if (!found.annotation(Annotations.REQUEST_HASH).equals(Optional.of(request.hash()))) {
            throw new Problem(
                    HttpStatus.UNPROCESSABLE_ENTITY,
                    "this " + KEY_HEADER + " was used for " + found.id() + ", which asked for something else");
        }
        return found;
    }

    private static void requireRetriable(ForgeResource work, Phase phase) {
        if (phase != Phase.FAILED && phase != Phase.CANCELLED) {
            throw new Problem(
                    HttpStatus.CONFLICT,
                    work.id() + " is " + phase.label() + "; only what failed or was cancelled can be retried");
        }
    }
}
