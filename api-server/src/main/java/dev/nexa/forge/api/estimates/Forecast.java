package dev.nexa.forge.api.estimates;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.prices.Usage;
import dev.nexa.forge.prices.UsageBuilder;
import dev.nexa.forge.stages.Stage;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.stages.TrainParams;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What a job is expected to use, and what it leaves for the next.
 *
 * @param usage absent where there is nothing to go by
 */
record Forecast(
        @Nullable Usage usage, String basis, @Nullable Size output) {
    /** A job that completed, and so shows what a row takes. */
    record Precedent(String id, JsonNode params, JsonNode result, Usage usage) {}

    /**
     * Takes parameters with their defaults, the sizes of the inputs where they are known, and the tenant's last job of
     * this stage with the same models.
     */
    static Forecast of(
            Stage<?> stage, JsonNode params, Map<String, Optional<Size>> inputs, @Nullable Precedent precedent) {
        if (stage.equals(Stages.PIPELINE)) {
            return new Forecast(null, "estimate its pipeline on its own", null);
        }
        if (stage.hasOpenPorts()) {
            return new Forecast(null, "a command is billed by its time, which is not known beforehand", null);
        }
        if (stage.equals(Stages.DEPLOY) || Stages.changesRegistry(stage)) {
            return new Forecast(
                    Usage.NONE,
                    stage.equals(Stages.DEPLOY) ? "an endpoint is billed for the time that it is up" : "it is free",
                    null);
        }
        Size size = sizeOf(stage, params, inputs);
        if (size == null) {
            return new Forecast(null, "the number of rows is not known before the job reads them", null);
        }
        long rows = Math.min(
                Math.round(rowsWorked(stage, size)), params.path("max_samples").asLong(Long.MAX_VALUE));
        Size output = stage.equals(Stages.DISTILL)
                ? new Size(
                        size.rows(),
                        size.rows() * params.path("validation_fraction").asDouble())
                : size;
        Usage counted = UsageBuilder.builder()
                .rowsProcessed(rows)
                .samplesEvaluated(rows)
                .build();
        String basis = (stage.equals(Stages.GENERATE) ? "" : "about ") + rows + " rows";
        double before = precedent == null ? 0 : work(stage, precedent.params(), rowsOf(precedent.result()));
        if (precedent != null && before > 0) {
            return new Forecast(
                    scaled(counted, precedent.usage(), work(stage, params, (double) rows) / before),
                    basis + ", each like those of " + precedent.id(),
                    output);
        }
        if (stage.equals(Stages.TRAIN) || params.hasNonNull("student_model")) {
            return new Forecast(
                    null,
                    "training is billed by its time, and no earlier job of yours shows how fast this model trains",
                    output);
        }
        if (stage.equals(Stages.GENERATE) || params.hasNonNull("teacher")) {
            long tokens = params.path("max_answer_tokens").asLong();
            return new Forecast(
                    UsageBuilder.builder(counted)
                            .tokensGenerated(
                                    rows * tokens * params.path("best_of").asLong(1))
                            .build(),
                    basis + " of " + tokens + " output tokens, the most in an answer",
                    output);
        }
        return new Forecast(counted, basis, output);
    }

    private static @Nullable Size sizeOf(Stage<?> stage, JsonNode params, Map<String, Optional<Size>> inputs) {
        if (stage.equals(Stages.GENERATE)) {
            return new Size(params.path("size").asDouble(), 0);
        }
        List<Optional<Size>> datasets = inputs.entrySet().stream()
                .filter(input -> input.getKey().startsWith("dataset"))
                .map(Map.Entry::getValue)
                .toList();
        if (datasets.isEmpty()) {
            return inputs.getOrDefault("checkpoint", Optional.empty())
                    .filter(size -> size.heldBack() > 0 && !params.hasNonNull("benchmark"))
                    .orElse(null);
        }
        return datasets.stream()
                .reduce((one, other) ->
                        one.flatMap(a -> other.map(b -> new Size(a.rows() + b.rows(), a.heldBack() + b.heldBack()))))
                .orElseThrow()
                .orElse(null);
    }

    private static double rowsWorked(Stage<?> stage, Size size) {
        if (stage.equals(Stages.TRAIN)) {
            return size.rows() - size.heldBack();
        }
        return stage.equals(Stages.EVALUATE) && size.heldBack() > 0 ? size.heldBack() : size.rows();
    }

    private static double rowsOf(JsonNode result) {
        return Stream.of("num_rows", "num_pairs", "rows_trained", "samples_evaluated")
                .map(result::path)
                .filter(JsonNode::isNumber)
                .mapToDouble(JsonNode::asDouble)
                .findFirst()
                .orElse(0);
    }

    private static double work(Stage<?> stage, JsonNode params, double rows) {
        return rows
                * (stage.equals(Stages.TRAIN)
                        ? params.path("epochs").asInt(TrainParams.DEFAULT_EPOCHS)
                        : params.path("best_of").asInt(1));
    }

    private static Usage scaled(Usage counted, Usage before, double factor) {
        return UsageBuilder.builder(counted)
                .gpuHours(before.gpuHours() * factor)
                .gpuType(before.gpuType())
                .coreHours(before.coreHours() * factor)
                .tokensGenerated(Math.round(before.tokensGenerated() * factor))
                .tokensUsed(Math.round(before.tokensUsed() * factor))
                .build();
    }
}
