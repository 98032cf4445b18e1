package dev.nexa.forge.stages;

import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.databind.JsonNode;
import java.util.Arrays;
import java.util.Locale;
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

    /** Where the test rows are of the benchmark that these parameters name, if they name one. */
    static Optional<String> rowsFor(JsonNode params) {
        return Arrays.stream(values())
                .filter(benchmark -> benchmark
                        .name()
                        .toLowerCase(Locale.ROOT)
                        .equals(params.path("benchmark").asText()))
                .map(benchmark -> benchmark.uri)
                .findFirst();
    }
}
