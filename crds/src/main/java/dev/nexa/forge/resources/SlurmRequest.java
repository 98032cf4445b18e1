package dev.nexa.forge.resources;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Pattern;
import org.jspecify.annotations.Nullable;

/** Where on a Slurm cluster a step runs, and which account pays. */
@JsonInclude(JsonInclude.Include.NON_NULL)
@JsonIgnoreProperties(ignoreUnknown = true)
public record SlurmRequest(
        @JsonPropertyDescription("The partition, or several with commas between.") @Pattern(NAMES) @Nullable
        String partition,

        @JsonPropertyDescription("The account to charge.") @Pattern(NAMES) @Nullable
        String account) {
    public static final String NAMES = "^[A-Za-z0-9_][-A-Za-z0-9_.,]{0,127}$";

    /** Returns this request, with its gaps filled from another. */
    public SlurmRequest over(@Nullable SlurmRequest defaults) {
        return defaults == null
                ? this
                : new SlurmRequest(
                        partition == null ? defaults.partition : partition,
                        account == null ? defaults.account : account);
    }
}
