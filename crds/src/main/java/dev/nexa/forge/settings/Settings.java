package dev.nexa.forge.settings;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.catalogue.CatalogueModel;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.prices.PriceBook;
import dev.nexa.forge.resources.ResourceRequest;
import dev.nexa.forge.schema.NearMatch;
import dev.nexa.forge.schema.Schema;
import dev.nexa.forge.sources.Sources;
import dev.nexa.forge.stages.Stage;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.yaml.YamlFile;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Min;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** What an administrator configures, the same in local mode and on a cluster. */
public record Settings(
        @JsonPropertyDescription("Models to offer besides the built-in ones.") @Default("[]")
        List<CatalogueModel> models,

        @JsonPropertyDescription("What things cost.") @Default("{}")
        PriceBook prices,

        @JsonPropertyDescription("For each stage, what a step gets where it asks for nothing.") @Default("{}")
        Map<String, ResourceRequest> stageDefaults,

        @JsonPropertyDescription("What tenants may read through `s3://` and `https://` URIs.") @Default("{}")
        Sources sources,

        @JsonPropertyDescription("Seconds of silence after which a remote worker counts as dead.")
        @Default("60")
        @Min(1)
        int workerTimeoutSeconds) {

    /** With the default timeout for workers. */
    public Settings(
            List<CatalogueModel> models,
            PriceBook prices,
            Map<String, ResourceRequest> stageDefaults,
            Sources sources) {
        this(models, prices, stageDefaults, sources, defaults().workerTimeoutSeconds());
    }

    public Settings {
        for (String stage : stageDefaults.keySet()) {
            if (!Stages.names().contains(stage)) {
                throw new IllegalArgumentException(
                        "stageDefaults: " + NearMatch.unknown("stage", stage, Stages.names()));
            }
        }
    }

    public static Settings defaults() {
        return Schema.CAMEL.read(Json.object(), Settings.class);
    }

    /** Reads a YAML file, which may be absent, or throws {@link InvalidFileException}. */
    public static Settings load(Path file) {
        return Files.exists(file) ? YamlFile.read(file).as(Settings.class) : defaults();
    }

    public Catalogue catalogue() {
        return Catalogue.with(models);
    }

    public ResourceRequest resourcesFor(Stage<?> stage, @Nullable ResourceRequest asked) {
        return requireNonNullElse(asked, ResourceRequest.ANY)
                .over(stageDefaults.getOrDefault(stage.name(), ResourceRequest.ANY));
    }
}
