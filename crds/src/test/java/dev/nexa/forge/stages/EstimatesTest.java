package dev.nexa.forge.stages;

import static org.assertj.core.api.Assertions.assertThat;

import dev.nexa.forge.estimates.DatasetSize;
import dev.nexa.forge.estimates.Forecast;
import dev.nexa.forge.estimates.Precedent;
import dev.nexa.forge.estimates.Workload;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.prices.Usage;
import dev.nexa.forge.prices.UsageBuilder;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class EstimatesTest {
    private static final Map<String, Optional<DatasetSize>> THOUSAND_ROWS =
            Map.of("dataset", Optional.of(new DatasetSize(1000, 200)));

    private static <P extends Record> Forecast estimate(
            Stage<P> stage, String params, Map<String, Optional<DatasetSize>> inputs, String... earlier) {
        Usage usage = UsageBuilder.builder().gpuHours(2).tokensGenerated(1000).build();
        return stage.definition()
                .estimate(new Workload<>(
                        read(stage, params),
                        inputs,
                        () -> Stream.of(earlier)
                                .map(given -> new Precedent<>("job_1", read(stage, given), 100, usage))));
    }

    private static <P extends Record> P read(Stage<P> stage, String params) {
        return stage.read(Json.parse(params.replace('\'', '"')));
    }

    @Test
    void trainingScalesWithRowsAndEpochsFromAJobOnTheSameModel() {
        Forecast forecast = estimate(
                Stages.TRAIN,
                "{'model': 'a', 'epochs': 6}",
                THOUSAND_ROWS,
                "{'model': 'b', 'epochs': 1}",
                "{'model': 'a'}");
        assertThat(forecast.usage().gpuHours()).isEqualTo(2 * 8 * 2);
        assertThat(forecast.basis()).isEqualTo("about 800 rows, each like those of job_1");
        assertThat(estimate(Stages.TRAIN, "{'model': 'a'}", THOUSAND_ROWS, "{'model': 'b'}")
                        .usage())
                .isNull();
    }

    @Test
    void maxStepsCountsTheRowsOfItsBatchesAndQloraHasItsOwnSpeed() {
        String fiftyRows = "{'model': 'a', 'max_steps': 5, 'batch_size': 5, 'gradient_accumulation_steps': 2}";
        String hundredRows = "{'model': 'a', 'epochs': 1}";

        assertThat(estimate(Stages.TRAIN, fiftyRows, THOUSAND_ROWS, hundredRows)
                        .usage()
                        .gpuHours())
                .isEqualTo(1);
        assertThat(estimate(Stages.TRAIN, hundredRows, THOUSAND_ROWS, fiftyRows)
                        .usage()
                        .gpuHours())
                .isEqualTo(2 * 16);
        assertThat(estimate(Stages.TRAIN, "{'model': 'a', 'method': 'qlora'}", THOUSAND_ROWS, hundredRows)
                        .usage())
                .isNull();
    }

    @Test
    void predictScalesWithRowsFromAJobWithTheSameSettings() {
        Forecast first = estimate(Stages.PREDICT, "{}", THOUSAND_ROWS, "{'max_new_tokens': 9}");

        assertThat(estimate(Stages.PREDICT, "{}", THOUSAND_ROWS, "{}").usage().gpuHours())
                .isEqualTo(2 * 10);
        assertThat(first.usage()).isNull();
        assertThat(first.basis()).contains("about 1000 rows");
        assertThat(first.output()).isEqualTo(new DatasetSize(1000, 200));
    }

    @Test
    void distillSumsItsInputsAndHandsOnItsValidationSplit() {
        Optional<DatasetSize> rows = Optional.of(new DatasetSize(500, 0));
        String params =
                "{'teacher': 't', 'judge': 'j', 'best_of': 2, 'max_answer_tokens': 10, 'validation_fraction': 0.25}";
        Forecast forecast = estimate(Stages.DISTILL, params, Map.of("dataset", rows, "dataset_3", rows));
        assertThat(forecast.usage().tokensGenerated()).isEqualTo(20_000);
        assertThat(forecast.output()).isEqualTo(new DatasetSize(1000, 250));
        assertThat(estimate(Stages.DISTILL, params, Map.of("dataset", rows, "dataset_2", Optional.empty())))
                .isEqualTo(Forecast.UNKNOWN_ROWS);
    }

    @Test
    void evaluateScoresTheValidationSplitUpToItsLimit() {
        Map<String, Optional<DatasetSize>> checkpoint = Map.of("checkpoint", THOUSAND_ROWS.get("dataset"));
        assertThat(estimate(Stages.EVALUATE, "{}", checkpoint).usage().samplesEvaluated())
                .isEqualTo(200);
        assertThat(estimate(Stages.EVALUATE, "{'max_samples': 50}", THOUSAND_ROWS)
                        .usage()
                        .samplesEvaluated())
                .isEqualTo(50);
        assertThat(estimate(Stages.EVALUATE, "{'benchmark': 'gsm8k'}", checkpoint))
                .isEqualTo(Forecast.UNKNOWN_ROWS);
    }
}
