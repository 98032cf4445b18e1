package dev.nexa.forge.views;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.List;
import java.util.Map;

/**
 * Runs side by side. Every list has one entry for each run, in their order, and null where that run has no such value.
 *
 * @param runs without their steps
 * @param stepParams what each step was given, by {@code STEP.PATH}
 * @param metrics the numbers in each step's result, by {@code STEP.PATH}
 * @param costsUsd by step
 */
public record ComparisonView(
        List<RunView> runs,
        Map<String, List<JsonNode>> params,
        Map<String, List<JsonNode>> variants,
        Map<String, List<JsonNode>> stepParams,
        Map<String, List<JsonNode>> metrics,
        Map<String, List<JsonNode>> costsUsd) {

    public static final int MAX_RUNS = 20;

    /** @deprecated Use {@link #MAX_RUNS}. */
    @Deprecated
    public static final int MOST_RUNS = MAX_RUNS;
}
