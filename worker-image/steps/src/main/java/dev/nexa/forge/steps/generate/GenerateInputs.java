package dev.nexa.forge.steps.generate;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.engine.text.Message;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.stages.GenerateParams;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.datasets.DatasetReader;
import dev.nexa.forge.steps.datasets.FlagKind;
import dev.nexa.forge.steps.datasets.LossLimit;
import dev.nexa.forge.steps.datasets.ReadSummary;
import dev.nexa.forge.steps.datasets.Row;
import dev.nexa.forge.steps.documents.Documents;
import dev.nexa.forge.steps.documents.Passage;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * The examples and passages that a teacher is shown.
 *
 * @param summary what was skipped or assumed while they were read
 */
record GenerateInputs(List<Row> examples, List<Passage> passages, ReadSummary summary) {
    /** Several examples go into every request, and must leave the teacher room to write. */
    private static final int MAX_EXAMPLE_LENGTH = 2000;

    static GenerateInputs read(GenerateParams params, StepContext context) throws IOException {
        Optional<StepContext.Input> examplesInput = context.findInput("examples");
        Optional<StepContext.Input> documentsInput = context.findInput("documents");
        requireConsistent(params, examplesInput.isPresent(), documentsInput.isPresent());
        GenerateInputs inputs = examplesInput.isEmpty()
                ? new GenerateInputs(List.of(), List.of(), ReadSummary.NONE)
                : examples(examplesInput.get().folder(), params, context);
        return documentsInput.isEmpty()
                ? inputs
                : inputs.withDocuments(documentsInput.get().folder(), params, context);
    }

    private static void requireConsistent(GenerateParams params, boolean examples, boolean documents) {
        String template = requireNonNullElse(params.promptTemplate(), "");
        require(
                examples || !template.contains("{examples}"),
                "`prompt_template` has {examples}, but the step has no `examples` input");
        require(
                documents || !template.contains("{passage}"),
                "`prompt_template` has {passage}, but the step has no `documents` input");
        require(
                !documents || template.isEmpty() || template.contains("{passage}"),
                "`prompt_template` needs {passage}, or the teacher would not see the documents");
        require(
                documents || params.judge() == null,
                "`judge` checks rows against their passages, but the step has no `documents` input");
        require(
                documents || params.maxPassageChars() == null,
                "`max_passage_chars` is set, but the step has no `documents` input");
    }

    private static void require(boolean condition, String problem) {
        if (!condition) {
            throw new StepFailure(FailureReason.INVALID_SPEC, problem);
        }
    }

    private static GenerateInputs examples(Path folder, GenerateParams params, StepContext context) throws IOException {
        List<Row> read = new ArrayList<>();
        ReadSummary summary = DatasetReader.of(folder, params.columns()).forEach(read::add);
        List<Row> fit = read.stream().filter(GenerateInputs::fit).toList();
        String rule = "an example is one prompt, with a wanted answer in text or none, of at most " + MAX_EXAMPLE_LENGTH
                + " characters";
        if (fit.isEmpty()) {
            throw new StepFailure(
                    FailureReason.INVALID_DATA,
                    "none of the " + read.size() + " rows of `examples` can be used: " + rule);
        }
        if (fit.size() < read.size()) {
            summary = summary.withNote("using " + fit.size() + " of " + read.size() + " examples: " + rule);
        }
        summary.log(context::log);
        LossLimit limit = new LossLimit(params.maxDropped());
        read.forEach(limit::add);
        limit.check();
        return new GenerateInputs(fit, List.of(), summary);
    }

    private static boolean fit(Row row) {
        return row.wellFormed()
                && !row.has(FlagKind.UNWANTED)
                && row.messages().stream().allMatch(turn -> turn.toolCalls().isEmpty())
                && row.prompt().stream().noneMatch(Message::fromAssistant)
                && row.messages().stream()
                                .mapToInt(turn -> turn.content().length())
                                .sum()
                        <= MAX_EXAMPLE_LENGTH;
    }

    private GenerateInputs withDocuments(Path folder, GenerateParams params, StepContext context) throws IOException {
        Documents documents = Documents.read(
                folder,
                requireNonNullElse(params.maxPassageChars(), GenerateParams.DEFAULT_MAX_PASSAGE_CHARS),
                params.maxDropped(),
                context);
        return new GenerateInputs(
                examples, documents.passages(), documents.summary().plus(summary));
    }
}
