package dev.nexa.forge.secrets;

import static org.assertj.core.api.Assertions.assertThat;

import dev.nexa.forge.json.Json;
import java.util.List;
import org.junit.jupiter.api.Test;

class RedactionTest {
    private final Redaction redaction =
            new Redaction(List.of("p@ss \"word\"", "line-one\nline-two\n", "4711", "on", "line"));

    @Test
    void hidesAValueAsItIsInAUrlAndInJson() {
        assertThat(redaction.apply("a p@ss \"word\" b p%40ss+%22word%22 c p@ss \\\"word\\\" d line-two on"))
                .isEqualTo("a *** b *** c *** d *** on");
    }

    @Test
    void hidesItAnywhereInAResult() {
        assertThat(redaction.apply(Json.parse("{\"line-one\": [4711, 47110, \"pin 4711\", true]}")))
                .hasToString("{\"***\":[\"***\",47110,\"pin ***\",true]}");
    }
}
