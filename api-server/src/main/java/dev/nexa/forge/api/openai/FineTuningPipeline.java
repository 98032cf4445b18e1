package dev.nexa.forge.api.openai;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.api.openai.StoredObjects.StoredFineTuning;
import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.stages.TrainObjective;
import dev.nexa.forge.stages.TrainParams;
import dev.nexa.forge.views.RunRequest;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Writes the pipeline of a fine-tuning job: it trains an adapter, and deploys it to the pool of its base. */
final class FineTuningPipeline {
    private static final String NAME = "fine-tuning";
    private static final int MAX_SLUG_LENGTH = 28;

    private FineTuningPipeline() {}

    /** {@code start} is the base, or the checkpoint of an earlier job. */
    static RunRequest of(StoredFineTuning job, String start, String dataset, Catalogue catalogue) {
        ObjectNode spec = Json.object();
        ArrayNode steps = spec.putArray("steps");
        ObjectNode train = steps.addObject().put("id", FineTuningIds.TRAIN_STEP).put("uses", Stages.TRAIN.name());
        train.putObject("in").put("dataset", dataset);
        train.set("params", trainParams(job, catalogue).put("model", start));
        ObjectNode deploy =
                steps.addObject().put("id", FineTuningIds.DEPLOY_STEP).put("uses", Stages.DEPLOY.name());
        deploy.putObject("in").put("checkpoint", "$(steps." + FineTuningIds.TRAIN_STEP + ".outputs.checkpoint)");
        deploy.putObject("params")
                .put("name", FineTuningIds.of(job.id()).endpoint())
                .put("pool", pool(job.base()))
                .put("min_replicas", 0);
        return new RunRequest(NAME, spec, Map.of(), null, false);
    }

    private static ObjectNode trainParams(StoredFineTuning job, Catalogue catalogue) {
        TrainObjective objective = job.method().objective();
        // A pool takes only LoRA adapters. As with OpenAI, a malformed row fails the job.
        ObjectNode params = Json.object()
                .put("method", "lora")
                .put("objective", objective.label())
                .put("seed", job.seed())
                .put("max_dropped", 0);
        FineTuningMethod.Hyperparameters given = job.method().hyperparameters();
        number(given.epochs()).ifPresent(epochs -> params.set("epochs", epochs));
        number(given.batchSize()).ifPresent(size -> params.set("batch_size", size));
        number(given.beta()).ifPresent(beta -> params.set("beta", beta));
        double rate = catalogue
                .withTrainDefaults(job.base(), params)
                .orElse(params)
                .path("learning_rate")
                .asDouble(objective.learningRate(TrainParams.DEFAULT_LORA_LEARNING_RATE));
        number(given.learningRateMultiplier())
                .ifPresent(factor -> params.put("learning_rate", rate * factor.asDouble()));
        return params;
    }

    private static Optional<JsonNode> number(@Nullable JsonNode value) {
        return Optional.ofNullable(value).filter(JsonNode::isNumber);
    }

    /** The hash tells apart bases whose names differ only in what a pool's name cannot hold. */
    private static String pool(String base) {
        String slug = base.toLowerCase(Locale.ROOT).replaceAll("[^a-z0-9]+", "-");
        return "ft-" + slug.substring(0, Math.min(slug.length(), MAX_SLUG_LENGTH)) + "-"
                + Sha256.of(base).substring(0, 8);
    }
}
