package dev.nexa.forge.chart;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.catalogue.CatalogueModel;
import dev.nexa.forge.catalogue.OutsideTeacher;
import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.operator.pods.PodSettings;
import dev.nexa.forge.prices.PriceBook;
import dev.nexa.forge.resources.ResourceRequest;
import dev.nexa.forge.settings.Queues;
import dev.nexa.forge.settings.Settings;
import dev.nexa.forge.sources.Sources;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.testkit.GeneratedFiles;
import dev.nexa.forge.yaml.YamlFile;
import java.io.IOException;
import java.lang.reflect.RecordComponent;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** What the chart repeats from elsewhere is up to date. */
class ChartFilesTest {
    private static final Path CHART = Path.of("../charts/nexa-forge");

    /** Only local mode submits to Slurm, and only a step asks for nodes. */
    private static final List<String> NOT_FOR_THE_CHART = List.of("scheduler", "slurm", "nodes");

    private static List<String> names(JsonNode schema) {
        return schema.path("properties").propertyStream().map(Map.Entry::getKey).toList();
    }

    private static List<String> names(Class<? extends Record> type) {
        return Arrays.stream(type.getRecordComponents())
                .map(RecordComponent::getName)
                .filter(name -> !NOT_FOR_THE_CHART.contains(name))
                .toList();
    }

    @Test
    void theDefinitionsAreTheGeneratedOnes() throws IOException {
        assertThat(FileEntry.scan(CHART.resolve("definitions")))
                .as("stale; run charts/sync-crds")
                .isNotEmpty()
                .isEqualTo(FileEntry.scan(Path.of("../crds/manifests")));
    }

    /** The defaults that a new stage gets here are only a start. */
    @Test
    void everyStageHasDefaultResources() throws IOException {
        String request = "\"%s\": {\"$ref\": \"#/definitions/request\"}";
        String schema = Files.readString(CHART.resolve("values.schema.json"));
        String values = Files.readString(CHART.resolve("values.yaml"));
        for (String stage : Stages.onMachines()) {
            if (!schema.contains(request.formatted(stage))) {
                schema = schema.replace(
                        request.formatted("command"),
                        request.formatted(stage) + ",\n        " + request.formatted("command"));
            }
            if (!YamlFile.read(CHART.resolve("values.yaml"))
                    .root()
                    .path("stageDefaults")
                    .has(stage)) {
                values = values.replace(
                        "\nstageDefaults:\n", "\nstageDefaults:\n  " + stage + ": {gpu: 0, cpu: 1, memoryGb: 2}\n");
            }
        }
        GeneratedFiles.assertCurrent("charts/nexa-forge/values.schema.json", schema);
        GeneratedFiles.assertCurrent("charts/nexa-forge/values.yaml", values);
    }

    @Test
    void theValuesSchemaTakesEverySetting() throws IOException {
        JsonNode schema = Json.parse(Files.readString(CHART.resolve("values.schema.json")));
        assertThat(names(schema)).containsAll(names(Settings.class));
        assertThat(names(schema.at("/properties/stageDefaults"))).hasSameElementsAs(Stages.onMachines());
        Map.of(
                        "/properties/models/items",
                        CatalogueModel.class,
                        "/properties/teachers/items",
                        OutsideTeacher.class,
                        "/properties/prices",
                        PriceBook.class,
                        "/properties/sources",
                        Sources.class,
                        "/properties/queues",
                        Queues.class,
                        "/definitions/podSettings",
                        PodSettings.class,
                        "/definitions/request",
                        ResourceRequest.class)
                .forEach(
                        (pointer, type) -> assertThat(names(schema.at(pointer))).hasSameElementsAs(names(type)));
    }

    @Test
    void theDefaultTagIsTheOneThatImagesGet() throws IOException {
        String version = YamlFile.read(CHART.resolve("Chart.yaml"))
                .root()
                .path("appVersion")
                .asText();
        assertThat(Files.readString(Path.of("../pom.xml")))
                .containsIgnoringWhitespaces("<artifactId>forge-parent</artifactId><version>" + version + "</version>");
    }
}
