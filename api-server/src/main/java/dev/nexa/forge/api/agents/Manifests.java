package dev.nexa.forge.api.agents;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.storage.ArtifactMeta;
import dev.nexa.forge.platform.storage.ArtifactRef;
import dev.nexa.forge.platform.storage.ArtifactStore;
import dev.nexa.forge.platform.storage.Provenance;
import dev.nexa.forge.prices.Charge;
import dev.nexa.forge.resources.Annotations;
import dev.nexa.forge.resources.Artifact;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.sources.VolumeLocation;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** Builds the provenance of an attempt's output. */
@Singleton
final class Manifests {
    private final Attempts attempts;
    private final Resources resources;
    private final ArtifactStore store;

    Manifests(Attempts attempts, Resources resources, ArtifactStore store) {
        this.attempts = attempts;
        this.resources = resources;
        this.store = store;
    }

    /** {@code reported} holds the worker's fields. The platform's own values take precedence. */
    Provenance of(Attempts.ActiveAttempt active, Charge charge, JsonNode reported) throws IOException {
        Job job = active.job();
        JsonNode params = attempts.params(job);
        Map<String, String> inputs = job.status().inputs();
        ObjectNode details = Json.object()
                .put(
                        Provenance.REQUESTED_BY,
                        job.annotation(Annotations.REQUESTED_BY).orElse(null));
        ObjectNode hashes = details.putObject("source_hashes");
        for (String name : inputs.values()) {
            Optional<Artifact> source = resources.get(Artifact.class, job.tenant(), name);
            Optional<ArtifactMeta> meta =
                    source.isEmpty() ? Optional.empty() : store.find(ArtifactRef.of(source.get()));
            hashes.put(Names.toId(name), meta.map(ArtifactMeta::hash).orElse(null));
        }
        Map<String, String> inPlace = VolumeLocation.among(job.getSpec().in());
        if (!inPlace.isEmpty()) {
            details.set("source_volumes", Json.SNAKE.valueToTree(inPlace));
        }
        if (job.getSpec().image() != null) {
            details.put("image", job.getSpec().image());
        }
        if (job.status().models() != null) {
            details.set("hub_models", Json.SNAKE.valueToTree(job.status().models()));
        }
        Json.orEmpty(reported).properties().forEach(field -> details.putIfAbsent(field.getKey(), field.getValue()));
        Optional.ofNullable(params.get("seed"))
                .or(() -> Optional.ofNullable(
                        active.stage().definition().implicitParams().get("seed")))
                .ifPresent(seed -> details.putIfAbsent("seed", seed));
        Stream.of("model", "teacher")
                .filter(params::hasNonNull)
                .forEach(field -> details.putIfAbsent("base_model", params.get(field)));
        Optional.ofNullable(inputs.get("dataset"))
                .ifPresent(name -> details.putIfAbsent("dataset_used", details.textNode(Names.toId(name))));
        details.putIfAbsent("metrics", metrics(details));
        List<String> sources =
                inputs.values().stream().map(Names::toId).distinct().toList();
        return new Provenance(List.of(job.id()), sources, params, charge.total(), Map.of(), details);
    }

    /** Returns the metrics of an audit or an evaluation, which a manifest holds under one name for both. */
    private static ObjectNode metrics(JsonNode details) {
        ObjectNode metrics = Json.object();
        Map.of("quality", "quality_", "scores", "eval_score_")
                .forEach((group, prefix) -> details.path(group).properties().stream()
                        .filter(field -> field.getValue().isNumber())
                        .forEach(field -> metrics.set(
                                field.getKey().startsWith(prefix) ? field.getKey() : prefix + field.getKey(),
                                field.getValue())));
        return metrics;
    }
}
