package dev.nexa.forge.api.agents;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.storage.ArtifactRef;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.resources.Names;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Derives a manifest's type-specific fields from a worker's result and its job. Nothing is guessed. */
final class ReportedDetails {
    private static final Map<ArtifactType, List<String>> FROM_RESULT = Map.of(
            ArtifactType.DATASET, List.of("num_rows", "schema", "quality"),
            ArtifactType.CHECKPOINT,
                    List.of("parameter_count", "architecture", "training_steps", "training_epochs", "optimizer", "lr"),
            ArtifactType.EVAL, List.of("datasets", "scores"),
            ArtifactType.DEPLOYMENT, List.of("inference_url", "scaling", "status", "region"));

    private static final List<String> COMMON_FIELDS = List.of("metrics", "notes", "seed", "code_version", "git_commit");

    private ReportedDetails() {}

    static ObjectNode of(Attempts.ActiveAttempt active, ArtifactRef artifact, JsonNode result) {
        ObjectNode details = Json.object()
                .put("reported_by", requireNonNull(active.attempt().remote()).workerId());
        FROM_RESULT.getOrDefault(artifact.type(), List.of()).forEach(field -> details.set(field, result.get(field)));
        COMMON_FIELDS.stream().filter(result::hasNonNull).forEach(field -> details.set(field, result.get(field)));
        JsonNode params = Json.orEmpty(active.job().getSpec().params());
        // Forge's default seed does not apply to another program.
        fill(details, "seed", params.get("seed"));
        Map<String, String> inputs = active.job().status().inputs();
        ArrayNode datasets = Json.array();
        Optional.ofNullable(inputs.get("dataset")).map(Names::toId).ifPresent(datasets::add);
        Optional.ofNullable(inputs.get("checkpoint")).ifPresent(name -> details.put("checkpoint_id", Names.toId(name)));
        switch (artifact.type()) {
            case CHECKPOINT -> {
                details.set("training_data", datasets);
                fill(details, "training_steps", result.get("num_steps"));
                fill(details, "training_epochs", params.get("epochs"));
                fill(details, "lr", params.get("learning_rate"));
            }
            case EVAL -> fill(details.put("eval_id", artifact.id()), "datasets", datasets);
            case DEPLOYMENT -> fill(details.put("deployment_id", artifact.id()), "region", params.get("region"));
            default -> fill(details, "num_rows", result.get("num_pairs"));
        }
        return details;
    }

    private static void fill(ObjectNode details, String field, @Nullable JsonNode value) {
        if (!details.hasNonNull(field)) {
            details.set(field, value);
        }
    }
}
