package dev.nexa.forge.resources;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Required;
import org.jspecify.annotations.Nullable;

/** An MLflow tracking server that a run is reported to. */
@JsonInclude(JsonInclude.Include.NON_NULL)
@JsonIgnoreProperties(ignoreUnknown = true)
public record Mlflow(
        @JsonPropertyDescription("The tracking server's URL.") @Required
        String url,

        @JsonPropertyDescription(
                "The experiment, which is created if it is missing. By default the project, or else the pipeline's name.")
        @Nullable
        String experiment,

        @JsonPropertyDescription(
                "The tenant's secret with `MLFLOW_TRACKING_TOKEN`, or with `MLFLOW_TRACKING_USERNAME` and `MLFLOW_TRACKING_PASSWORD`.")
        @Nullable
        String secret) {}
