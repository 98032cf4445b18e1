package dev.nexa.forge.settings;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import dev.nexa.forge.durations.Durations;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.schema.Schema;
import io.fabric8.generator.annotation.Default;
import java.util.stream.Stream;

/** How long {@code forge gc} keeps what nothing needs. */
public record RetentionSettings(
        @JsonPropertyDescription("The time since an artifact was made or last used.") @Default("30d")
        String artifacts,

        @JsonPropertyDescription("The time since a log's job ended.") @Default("90d")
        String logs) {
    static final RetentionSettings STANDARD = Schema.CAMEL.read(Json.object(), RetentionSettings.class);

    public RetentionSettings {
        Stream.of(artifacts, logs)
                .flatMap(time -> Durations.problem(time).stream())
                .findFirst()
                .ifPresent(problem -> {
                    throw new IllegalArgumentException(problem);
                });
    }
}
