package dev.nexa.forge.cli.formats;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.schema.Schema;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Required;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The shape of a pypeline.yaml. */
record PypelineSchema(
        @Default("[]") List<Service> serviceConfig,
        @Default("{}") Map<String, Graph> pipelines,
        @Default("{}") Map<String, StandaloneTask> scheduledTasks,
        @Default("{}") Map<String, StandaloneTask> executableJobs) {

    record Service(@Required String name, @Default("[]") List<Registered> registeredTasks) {}

    record Registered(@Required String handler) {}

    record Graph(
            @Nullable String name,
            @Nullable String description,
            @Required @Min(1) @Max(2) int schemaVersion,
            @Required Config config) {}

    record Config(
            @Default("{}") Policy metadata,
            @Required Map<String, JsonNode> dagAdjacency,
            @Required Map<String, Task> taskDefinitions,
            @Nullable Settings settings) {}

    /** Times are in seconds. The defaults are those of PypeLine's workers. */
    record Policy(
            @Nullable String queue,
            @Default("3") int maxRetry,
            @Default("600") @Min(1) int maxTtl,
            @Default("15") @Min(0) int retryBackoff,
            @Default("3600") @Min(0) int retryBackoffMax,
            @Default("true") boolean retryJitter,
            @Nullable String groupName) {

        static final Policy DEFAULT = Schema.CAMEL.read(Json.object(), Policy.class);
    }

    record Task(
            @Nullable String handler,
            @Nullable List<String> handlers,
            @Min(1) @Nullable Integer maxTtl,
            @Nullable String queue,
            @Nullable String serverType) {

        Task {
            if ((handler == null) == (handlers == null || handlers.isEmpty())) {
                throw new IllegalArgumentException("needs either a 'handler' or a list of 'handlers'");
            }
        }

        List<String> all() {
            return handler == null ? requireNonNull(handlers) : List.of(handler);
        }
    }

    record Settings(
            @Default("{}") Map<String, Setting> properties,
            @Default("[]") List<String> required,
            @Default("[]") List<String> scenarioSettings) {}

    /** {@code placeholder}, {@code searchEndpoint} and {@code component} are for a form, and say nothing about values. */
    record Setting(
            @Required String dataType,
            @Nullable String inputType,
            @Nullable String label,
            @JsonProperty("default") @Nullable JsonNode defaultValue,
            @Nullable Double minimum,
            @Nullable Double maximum,
            @Nullable List<Choice> options,
            @Nullable String elementType,
            @Nullable JsonNode properties,
            @Nullable String placeholder,
            @Nullable String searchEndpoint,
            @Nullable String component) {}

    record Choice(@Nullable String label, @Required JsonNode value) {}

    /** A scheduled task, or a job that is started by hand. */
    record StandaloneTask(
            @Nullable String name,
            @Nullable String description,
            @Default("true") boolean enabled,
            @Default("1") @Min(1) @Max(1) int schemaVersion,
            @Required Call config) {}

    record Call(
            @Required String task,
            @Nullable String queue,
            @Nullable Crontab schedule) {}
}
