package dev.nexa.forge.stages;

import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.schema.NearMatch;
import dev.nexa.forge.sources.OutsideUris;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;

/** A public test with a layout and a way of scoring of its own. */
public enum Benchmark {
    @JsonProperty("gsm8k")
    GSM8K("hf://datasets/openai/gsm8k/main/test-00000-of-00001.parquet"),

    @JsonProperty("mmlu")
    MMLU("hf://datasets/cais/mmlu/all/test-00000-of-00001.parquet");

    private final String uri;

    Benchmark(String uri) {
        this.uri = uri;
    }

    /** Returns the location of the test rows of the benchmark that these parameters name, if any. */
    static Optional<String> rowsFor(JsonNode params, Map<String, String> moved) {
        return Arrays.stream(values())
                .filter(benchmark ->
                        benchmark.label().equals(params.path("benchmark").asText()))
                .map(benchmark -> moved.getOrDefault(benchmark.label(), benchmark.uri))
                .findFirst();
    }

    /** Throws {@link IllegalArgumentException} unless a catalogue may have the rows of this name at this URI. */
    public static void requirePlace(String name, String uri) {
        List<String> names = Arrays.stream(values()).map(Benchmark::label).toList();
        Optional<String> problem = !names.contains(name)
                ? Optional.of(NearMatch.unknown("benchmark", name, names))
                : uri.startsWith("file:///") ? Optional.empty() : OutsideUris.problem(uri);
        if (problem.isPresent()) {
            throw new IllegalArgumentException("benchmarks: " + problem.get());
        }
    }

    private String label() {
        return name().toLowerCase(Locale.ROOT);
    }
}
