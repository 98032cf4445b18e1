package dev.nexa.forge.steps.preview;

import dev.nexa.forge.catalogue.CatalogueModel;
import dev.nexa.forge.engine.ChatTokenizer;
import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.text.Message;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.stages.PreviewStage;
import dev.nexa.forge.stages.TrainParams;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.datasets.Row;
import dev.nexa.forge.steps.models.HubFiles;
import dev.nexa.forge.steps.models.ModelCache;
import dev.nexa.forge.steps.models.Models;
import dev.nexa.forge.steps.train.RowPreview;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Shows one row as training would get it. */
final class Examples {
    private static final int MAX_TEXT_LENGTH = 1500;

    private Examples() {}

    /** A tokenizer that cannot be had is only a warning, since a training may run where it can. */
    static PreviewStage.Example of(Row row, @Nullable String model, StepContext context) throws InterruptedException {
        if (model == null) {
            return example(row, null, null, List.of());
        }
        try (ChatTokenizer tokenizer = tokenizer(model, context)) {
            RowPreview preview = RowPreview.of(row, tokenizer, maxLength(model, context));
            return example(
                    row,
                    preview.text(),
                    preview.tokens(),
                    Stream.concat(preview.warnings().stream(), Stream.ofNullable(preview.dropped()))
                            .toList());
        } catch (IOException | EngineException | StepFailure e) {
            return example(
                    row, null, null, List.of("The template of " + model + " cannot be shown: " + e.getMessage()));
        }
    }

    /** A model on the Hub gives its tokenizer without its weights, which may be many gigabytes. */
    private static ChatTokenizer tokenizer(String name, StepContext context) throws IOException, InterruptedException {
        if (context.storedModel(name).isPresent()
                || context.model(name).hubModel().isEmpty()) {
            return Models.chatFormat(name, context);
        }
        CatalogueModel model = context.model(name);
        Path files = new ModelCache(System.getenv())
                .locateTokenizer(model, new HubFiles(context.sources(), System.getenv()));
        return ChatTokenizer.open(files, Models.template(model, null, null));
    }

    private static int maxLength(String name, StepContext context) {
        return context.storedModel(name).isPresent()
                ? TrainParams.DEFAULT_MAX_LENGTH
                : Json.orEmpty(context.model(name).trainDefaults())
                        .path("max_length")
                        .asInt(TrainParams.DEFAULT_MAX_LENGTH);
    }

    private static PreviewStage.Example example(
            Row row, @Nullable String text, @Nullable Integer tokens, List<String> warnings) {
        String prompt = row.prompt().stream().map(Message::content).collect(Collectors.joining("\n\n"));
        return new PreviewStage.Example(
                row.source(), shown(prompt), shown(row.answer()), text == null ? null : shown(text), tokens, warnings);
    }

    private static String shown(String text) {
        return ColumnProfiles.shortened(text, MAX_TEXT_LENGTH);
    }
}
