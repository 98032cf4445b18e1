package dev.nexa.forge.api.projects;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.DecimalNode;
import com.fasterxml.jackson.databind.node.NullNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.views.ComparisonView;
import dev.nexa.forge.views.RunView;
import dev.nexa.forge.views.RunViewBuilder;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Predicate;
import java.util.stream.IntStream;

/** Lines up the values of runs by name. */
final class RunComparison {
    private RunComparison() {}

    static ComparisonView of(List<RunView> runs) {
        return new ComparisonView(
                runs.stream()
                        .map(run -> RunViewBuilder.builder(run).steps(Map.of()).build())
                        .toList(),
                rows(runs, (run, row) -> Json.orEmpty(run.params()).forEachEntry(row)),
                rows(
                        runs,
                        (run, row) -> Json.orEmpty(Json.SNAKE.valueToTree(run.variants()))
                                .forEachEntry(row)),
                rows(
                        runs,
                        (run, row) -> run.steps()
                                .forEach((id, step) -> leaves(id, step.payload(), JsonNode::isValueNode, row))),
                rows(
                        runs,
                        (run, row) -> run.steps()
                                .forEach((id, step) ->
                                        leaves(id, Json.orEmpty(step.result()), JsonNode::isNumber, row))),
                rows(
                        runs,
                        (run, row) -> run.steps()
                                .forEach((id, step) -> row.accept(id, DecimalNode.valueOf(step.costUsd())))));
    }

    private static Map<String, List<JsonNode>> rows(
            List<RunView> runs, BiConsumer<RunView, BiConsumer<String, JsonNode>> values) {
        Map<String, List<JsonNode>> rows = new LinkedHashMap<>();
        IntStream.range(0, runs.size())
                .forEach(column -> values.accept(
                        runs.get(column),
                        (name, value) -> rows.computeIfAbsent(
                                        name,
                                        unused -> new ArrayList<>(Collections.nCopies(runs.size(), NullNode.instance)))
                                .set(column, value)));
        return rows;
    }

    private static void leaves(
            String path, JsonNode node, Predicate<JsonNode> wanted, BiConsumer<String, JsonNode> row) {
        if (wanted.test(node)) {
            row.accept(path, node);
        }
        for (int index = 0; node.isArray() && index < node.size(); index++) {
            leaves(path + "[" + index + "]", node.get(index), wanted, row);
        }
        node.forEachEntry((field, value) -> leaves(path + "." + field, value, wanted, row));
    }
}
