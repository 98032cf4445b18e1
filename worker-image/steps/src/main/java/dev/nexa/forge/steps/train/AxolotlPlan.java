package dev.nexa.forge.steps.train;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.engine.training.BatchOrder;
import dev.nexa.forge.engine.training.DpoLoss;
import dev.nexa.forge.engine.training.Example;
import dev.nexa.forge.engine.training.Footprint;
import dev.nexa.forge.engine.training.KtoLoss;
import dev.nexa.forge.engine.training.TrainingPlan;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.stages.TrainObjective;
import dev.nexa.forge.stages.TrainParams;
import java.io.IOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Writes what the Axolotl plugin trains on: rows that are already tokens and labels, and the rows and the learning rate
 * of each update. They are the engine's, whatever the number of devices.
 */
record AxolotlPlan<E>(Path folder, Recipe recipe, TrainingData<E> data) {
    static final String TOKENIZER = "tokenizer";
    static final String ROWS = "rows.jsonl";

    private static final String BATCHES = "batches.jsonl";
    private static final int NOT_LEARNED = -100;

    /** Returns the number of updates. */
    int writeRows() throws IOException {
        try (Writer lines = Files.newBufferedWriter(folder.resolve(ROWS))) {
            for (List<E> split : List.of(data.examples(), data.validationExamples())) {
                for (E example : split) {
                    lines.write(row(example) + "\n");
                }
            }
        }
        TrainingPlan<E> plan = recipe.plan(data, new Footprint(1, false), null);
        BatchOrder<Integer> order = new BatchOrder<>(
                IntStream.range(0, data.examples().size()).boxed().toList(), plan.settings());
        int steps = plan.settings().totalSteps(order.stepsAnEpoch());
        try (Writer lines = Files.newBufferedWriter(folder.resolve(BATCHES))) {
            for (int step = 1; step <= steps; step++) {
                lines.write(Json.object()
                                .putPOJO("rows", order.batch(step))
                                .put("epoch", order.epochOf(step))
                                .put("rate", plan.settings().updates().rateShare(step, steps))
                                .put("validates", plan.isValidationDue(step, order.stepsAnEpoch(), steps))
                        + "\n");
            }
        }
        return steps;
    }

    /** Returns the settings of the objective. Their fingerprint tells a snapshot of another training. */
    ObjectNode settings(TrainParams params) throws IOException {
        ObjectNode settings = Json.object()
                .put("objective", recipe.effectiveObjective().label())
                .put("training_rows", data.examples().size())
                .put("beta", recipe.beta())
                .put("temperature", recipe.temperature())
                .put("ce_weight", recipe.ceWeight())
                .put("patience", recipe.earlyStoppingPatience())
                .put(
                        "fingerprint",
                        Sha256.of(Sha256.of(folder.resolve(ROWS))
                                + Sha256.of(folder.resolve(BATCHES))
                                + Json.canonical(Json.SNAKE.valueToTree(params))));
        if (recipe.effectiveObjective() == TrainObjective.KTO) {
            KtoLoss.Settings weights = KtoLoss.Settings.balancing(
                    data.examples().stream().map(KtoLoss.Labelled.class::cast).toList(), requireNonNull(recipe.beta()));
            settings.put("good_weight", weights.goodWeight()).put("bad_weight", weights.badWeight());
        }
        return settings;
    }

    private static ObjectNode row(Object example) {
        if (example instanceof DpoLoss.Pair pair) {
            return row(true, pair.chosen(), pair.rejected());
        }
        return example instanceof KtoLoss.Labelled labelled
                ? row(labelled.good(), labelled.answer())
                : row(true, (Example) example);
    }

    private static ObjectNode row(boolean good, Example... answers) {
        ObjectNode row = Json.object().put("good", good);
        for (Example answer : answers) {
            ArrayNode sequences = row.withArrayProperty("answers").addArray();
            for (Example sequence : answer.sequences()) {
                ObjectNode entry = sequences.addObject();
                for (int position = 0; position < sequence.length(); position++) {
                    entry.withArrayProperty("tokens").add(sequence.token(position));
                    entry.withArrayProperty("labels")
                            .add(sequence.isTarget(position) ? sequence.token(position) : NOT_LEARNED);
                }
            }
        }
        return row;
    }
}
