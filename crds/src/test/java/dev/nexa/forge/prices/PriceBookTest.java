package dev.nexa.forge.prices;

import static org.assertj.core.api.Assertions.assertThat;

import dev.nexa.forge.json.Json;
import dev.nexa.forge.schema.Schema;
import dev.nexa.forge.stages.Stages;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PriceBookTest {
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            train    | {"gpu_hours": 3.2, "gpu_type": "A100", "tokens_generated": 2500000} | 4
            train    | {"gpu_hours": 2, "gpu_type": "h100"}                                | 5
            train    | {"core_hours": 0.5}                                                 | 0.02
            generate | {"tokens_generated": 2500000, "core_hours": 9}                      | 0.75
            distill  | {"tokens_generated": 1}                                             | 0.0000003
            audit    | {"rows_processed": 5000}                                            | 1
            evaluate | {"samples_evaluated": 250}                                          | 0.25
            deploy   | {"core_hours": 1}                                                   | 0
            """)
    void eachStageIsBilledByItsOwnMeasure(String stage, String usage, String dollars) {
        PriceBook prices = Schema.CAMEL.read(Json.parse("{\"gpuHourByType\": {\"H100\": 2.5}}"), PriceBook.class);
        Charge charge = prices.charge(
                Stages.get(stage).billingUnits(Json.object()), Json.SNAKE.convertValue(Json.parse(usage), Usage.class));
        assertThat(Dollars.text(charge.total())).isEqualTo(dollars);
    }

    @Test
    void timeThatDidNotPassIsNotBilled() {
        Usage claimed = UsageBuilder.builder()
                .durationSec(7200)
                .gpuHours(4)
                .rowsProcessed(-5)
                .build();
        assertThat(claimed.within(Duration.ofHours(1)))
                .isEqualTo(UsageBuilder.builder().durationSec(3600).gpuHours(2).build());
    }
}
