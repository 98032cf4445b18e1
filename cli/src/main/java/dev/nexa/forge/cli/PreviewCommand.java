package dev.nexa.forge.cli;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.catalogue.CatalogueModel;
import dev.nexa.forge.catalogue.HubName;
import dev.nexa.forge.catalogue.ModelFacts;
import dev.nexa.forge.engine.ChatTokenizer;
import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.text.TemplateOptions;
import dev.nexa.forge.failures.UsageException;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.local.server.Home;
import dev.nexa.forge.settings.Settings;
import dev.nexa.forge.stages.ChatTemplates;
import dev.nexa.forge.stages.TrainParams;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.datasets.DatasetReader;
import dev.nexa.forge.steps.datasets.ReadSummary;
import dev.nexa.forge.steps.models.Checkpoint;
import dev.nexa.forge.steps.models.HubFiles;
import dev.nexa.forge.steps.models.ModelCache;
import dev.nexa.forge.steps.models.Models;
import dev.nexa.forge.steps.train.RowPreview;
import java.io.IOException;
import java.nio.charset.CharacterCodingException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "preview",
        description = "Shows each row of a dataset as a model will see it, with the trained parts marked.")
final class PreviewCommand implements Callable<Integer> {
    @Parameters(paramLabel = "FILE", description = "A data file, or a folder of them.")
    Path file = Path.of("");

    @Option(
            names = "--model",
            required = true,
            paramLabel = "NAME",
            description =
                    "A model of this machine's catalogue, a Hub id, or the path of a checkpoint, a Hugging Face folder or a GGUF file.")
    String model = "";

    @Option(
            names = "--chat-template",
            paramLabel = "FILE",
            description = "A Jinja template in place of the model's own.")
    @Nullable
    Path templateFile;

    @Option(
            names = "--chat-template-kwargs",
            paramLabel = "JSON",
            description = "Variables for the template, such as {\"enable_thinking\": true}.")
    @Nullable
    String variables;

    @Mixin
    ColumnOptions columns = new ColumnOptions();

    @Option(names = "--json", description = "Prints a line of JSON for each row.")
    boolean json;

    @Override
    public Integer call() throws IOException {
        if (!Files.exists(file)) {
            throw new UsageException(file + " does not exist");
        }
        DatasetReader reader = DatasetReader.of(file, columns.mapping());
        Settings settings = Home.fromEnvironment().settings();
        Optional<CatalogueModel> entry = entry(settings);
        int maxLength = Json.orEmpty(entry.map(CatalogueModel::trainDefaults).orElse(null))
                .path("max_length")
                .asInt(TrainParams.DEFAULT_MAX_LENGTH);
        ChatTokenizer format = open(entry, settings);
        PreviewPrinter printer = new PreviewPrinter(json);
        try (format) {
            ReadSummary read = reader.forEach(row -> printer.print(RowPreview.of(row, format, maxLength)));
            read.log(note -> System.err.println("note: " + note));
            printer.summarise();
            return Forge.DONE;
        } catch (StepFailure e) {
            throw new UsageException(String.valueOf(e.getMessage()));
        }
    }

    private Optional<CatalogueModel> entry(Settings settings) {
        Catalogue catalogue = settings.catalogue();
        Optional<HubName> onHub = catalogue.hubName(model);
        if (onHub.isEmpty() || (catalogue.find(model).isEmpty() && Files.exists(Path.of(model)))) {
            return catalogue.find(model);
        }
        try {
            return Optional.of(catalogue.resolved(
                    model, new HubFiles(settings.sources(), System.getenv()).resolve(onHub.get()), ModelFacts.UNKNOWN));
        } catch (IOException e) {
            throw new UsageException("--model: " + e.getMessage());
        }
    }

    private ChatTokenizer open(Optional<CatalogueModel> entry, Settings settings) throws IOException {
        if (entry.isEmpty() && !Files.exists(Path.of(model))) {
            throw new UsageException(
                    "--model: " + settings.catalogue().problem(model).orElseThrow());
        }
        if (entry.filter(CatalogueModel::outside).isPresent()) {
            throw new UsageException(
                    "--model: " + model + " is an external teacher, whose tokenizer Forge does not have");
        }
        try {
            String source = template();
            JsonNode given = ChatTemplates.variables(variables == null ? null : Json.parse(variables));
            if (entry.isPresent()) {
                Path files = new ModelCache(System.getenv())
                        .locateTokenizer(entry.get(), new HubFiles(settings.sources(), System.getenv()));
                return ChatTokenizer.open(files, Models.template(entry.get(), source, given));
            }
            // A checkpoint's template already has the settings that it was trained with.
            boolean untrained = source != null || !Checkpoint.isAt(Path.of(model));
            return ChatTokenizer.open(
                    Path.of(model), new TemplateOptions(source, (ObjectNode) Json.orEmpty(given), untrained));
        } catch (EngineException | IllegalArgumentException e) {
            throw new UsageException(String.valueOf(e.getMessage()));
        }
    }

    private @Nullable String template() throws IOException {
        if (templateFile == null) {
            return null;
        }
        // A character takes at most four bytes.
        if (!Files.isRegularFile(templateFile) || Files.size(templateFile) > 4L * ChatTemplates.MAX_TEMPLATE_LENGTH) {
            throw new UsageException("--chat-template: " + templateFile + " is not a file of at most "
                    + ChatTemplates.MAX_TEMPLATE_LENGTH + " characters");
        }
        try {
            String source = Files.readString(templateFile);
            ChatTemplates.requireSource(source);
            return source;
        } catch (CharacterCodingException e) {
            throw new UsageException("--chat-template: " + templateFile + " is not UTF-8 text");
        }
    }
}
