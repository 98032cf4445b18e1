package dev.nexa.forge.settings;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import dev.nexa.forge.durations.Durations;
import dev.nexa.forge.resources.SlurmRequest;
import dev.nexa.forge.sources.OutsideUris;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Pattern;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** How local mode submits steps to Slurm. */
public record SlurmSettings(
        @JsonPropertyDescription("The partition of a step that names none.") @Pattern(SlurmRequest.NAMES) @Nullable
        String partition,

        @JsonPropertyDescription("The account of a step that names none.") @Pattern(SlurmRequest.NAMES) @Nullable
        String account,

        @JsonPropertyDescription("The time limit of a step with no `timeout`. By default the partition's.") @Nullable
        String timeLimit,

        @JsonPropertyDescription("Where the compute nodes reach `forge up`. By default the address that it prints.")
        @Nullable
        String serverUrl,

        @JsonPropertyDescription("How long a Slurm job may run before its agents have reached Forge.") @Default("5m")
        String startTimeout) {
    public static final SlurmSettings STANDARD = new SlurmSettings(null, null, null, null, "5m");

    public SlurmSettings {
        requireDuration("timeLimit", timeLimit);
        requireDuration("startTimeout", startTimeout);
        Optional.ofNullable(serverUrl).ifPresent(OutsideUris::requireHttp);
    }

    private static void requireDuration(String field, @Nullable String value) {
        Optional.ofNullable(value).flatMap(Durations::problem).ifPresent(problem -> {
            throw new IllegalArgumentException(field + ": " + problem);
        });
    }
}
