package dev.nexa.forge.cli;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.failures.UsageException;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.pipelines.InputCheck;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.schema.NearMatch;
import dev.nexa.forge.schema.Schema;
import dev.nexa.forge.sdk.BillingClient;
import dev.nexa.forge.sdk.ForgeClient;
import dev.nexa.forge.sdk.JobsClient;
import dev.nexa.forge.stages.ModelFields;
import dev.nexa.forge.stages.Port;
import dev.nexa.forge.stages.Stage;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.stages.TeacherChoice;
import dev.nexa.forge.views.BillingViews;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "submit",
        description = "Starts one job.",
        footer =
                "%nExample: forge submit train dataset=tickets.csv model=smollm2-135m-instruct columns.prompt=text --wait")
final class SubmitCommand implements Callable<Integer> {
    @Parameters(index = "0", paramLabel = "TYPE", description = "The stage, such as audit or train.")
    String type = "";

    @Parameters(
            index = "1..*",
            paramLabel = "NAME=VALUE",
            description =
                    "A field of the job's body. A name with dots nests, a value in [] or {} is JSON unless the field is text, and an input or a model may be a path.")
    Map<String, String> fields = new LinkedHashMap<>();

    @Option(names = "--estimate", description = "Says what it would cost, and starts nothing.")
    boolean estimate;

    @Option(
            names = "--idempotency-key",
            paramLabel = "TEXT",
            description = "Submitting again with the same text gives the first job.")
    @Nullable
    String key;

    @Mixin
    WaitOptions work = new WaitOptions();

    @Override
    public Integer call() throws IOException, InterruptedException {
        Stage<?> stage = Stages.find(type)
                .orElseThrow(() -> new UsageException(NearMatch.unknown("job type", type, Stages.names())));
        try (Connection connection = estimate ? Connection.forShortWork() : Connection.forLongWork()) {
            JsonNode body = body(stage, connection.client());
            if (!estimate) {
                return work.startedOn(connection)
                        .show(connection, new JobsClient(connection.client()).submit(type, body, key));
            }
            BillingViews.Estimate figure = new BillingClient(connection.client()).estimate(type, body);
            work.output.show(figure, EstimateCommand.lines(Map.of(stage.name(), figure)));
            return Forge.DONE;
        }
    }

    private JsonNode body(Stage<?> stage, ForgeClient client) throws IOException, InterruptedException {
        ObjectNode body = Json.object();
        for (Map.Entry<String, String> field : fields.entrySet()) {
            String name = field.getKey();
            List<String> path = List.of(name.split("\\.", -1));
            ObjectNode parent = body;
            for (String part : path.subList(0, path.size() - 1)) {
                if (parent.has(part) && !parent.get(part).isObject()) {
                    throw new UsageException(name + ": '" + part + "' has a value already");
                }
                parent = parent.withObjectProperty(part);
            }
            String meant = stage.definition().fieldAliases().getOrDefault(name, name);
            Optional<Port> port = name.startsWith("inputs.")
                    ? stage.input(path.get(1))
                    : stage.input(meant.replaceFirst("_(id|uri)$", ""))
                            .filter(found -> !stage.hasOpenPorts() && !isModelField(stage, meant));
            if (isModelFolder(stage, meant, field.getValue(), client)) {
                port = Optional.of(Port.of(meant, ArtifactType.CHECKPOINT));
            }
            parent.set(
                    path.get(path.size() - 1),
                    port.isPresent()
                            ? input(field.getValue(), port.get(), client)
                            : isText(stage, meant)
                                    ? TextNode.valueOf(field.getValue())
                                    : value(name, field.getValue()));
        }
        return body;
    }

    private static boolean isText(Stage<?> stage, String parameter) {
        return Schema.SNAKE.fields(stage.params()).stream()
                .anyMatch(
                        field -> field.name().equals(parameter) && field.type().equals(String.class));
    }

    private static boolean isModelField(Stage<?> stage, String field) {
        return ModelFields.of(stage, Json.object()).stream()
                .anyMatch(model -> model.name().equals(field));
    }

    /** A catalogue name takes precedence over a folder of that name. A teacher at an endpoint is named as it is there. */
    private boolean isModelFolder(Stage<?> stage, String field, String value, ForgeClient client)
            throws IOException, InterruptedException {
        return isModelField(stage, field)
                && fields.keySet().stream().noneMatch(name -> name.startsWith(TeacherChoice.endpointField(field)))
                && !value.isBlank()
                && (Files.exists(Path.of(value)) || value.matches("\\.{0,2}/.*"))
                && new Catalogue(client.models()).find(value).isEmpty();
    }

    private static JsonNode input(String value, Port port, ForgeClient client)
            throws IOException, InterruptedException {
        if (InputCheck.isUri(value) || value.isBlank()) {
            return TextNode.valueOf(value);
        }
        Path path = Path.of(value);
        if (Files.exists(path)) {
            return TextNode.valueOf(client.upload(path, port.type()));
        }
        if (InputCheck.FORM.problem(value, port.type()).isPresent()
                && !(port.type() == ArtifactType.CHECKPOINT
                        && new Catalogue(client.models()).find(value).isPresent())) {
            throw new UsageException(value + ": " + NearMatch.missingFile(path.toAbsolutePath()));
        }
        return TextNode.valueOf(value);
    }

    private static JsonNode value(String name, String text) {
        try {
            return text.matches("(?s)\\s*(\\[.*]|\\{\\s*(\".*)?})\\s*") ? Json.parse(text) : TextNode.valueOf(text);
        } catch (IllegalArgumentException e) {
            throw new UsageException(name + " is " + e.getMessage());
        }
    }
}
