package dev.nexa.forge.steps.evaluate;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.engine.text.Message;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.stages.Benchmark;
import dev.nexa.forge.stages.Columns;
import dev.nexa.forge.stages.EvaluateParams;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.datasets.ChoiceQuestion;
import dev.nexa.forge.steps.datasets.PlainText;
import dev.nexa.forge.steps.datasets.Row;
import dev.nexa.forge.steps.datasets.Split;
import dev.nexa.forge.steps.documents.DocumentRows;
import dev.nexa.forge.steps.documents.Documents;
import dev.nexa.forge.steps.models.Checkpoint;
import dev.nexa.forge.steps.models.DataLosses;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Chooses the rows to score, and the few-shot examples that precede each. */
record Questions(EvaluateParams params, Scorer model, StepContext context, DataLosses losses) {
    List<Question> choose() throws IOException {
        List<Question> all =
                read(context.findInput("dataset").map(StepContext.Input::folder).orElseGet(this::heldBack));
        List<Question> scored = spread(testSplit(all));
        scored.forEach(question -> losses.limit().add(question.row()));
        return params.fewShot() == 0 ? scored : withExamples(scored, all);
    }

    private Path heldBack() {
        return validationRows()
                .filter(Files::exists)
                .orElseThrow(() -> new StepFailure(
                        FailureReason.INVALID_DATA,
                        "the checkpoint has no validation split; give this step a dataset, or train with"
                                + " 'validation_fraction' or on the output of distill"));
    }

    private Optional<Path> validationRows() {
        return model.checkpoint().map(Checkpoint::validationRows);
    }

    private List<Question> read(Path rows) throws IOException {
        List<Question> questions = new ArrayList<>();
        Consumer<Row> add = row -> questions.add(Question.of(row));
        Columns columns = validationRows().equals(Optional.of(rows)) ? null : params.columns();
        if (params.benchmark() == Benchmark.MMLU) {
            losses.read(ChoiceQuestion.forEach(rows, null, choices -> questions.add(Question.of(choices))));
        } else if (columns == null && Documents.fill(rows)) {
            losses.read(DocumentRows.forEach(rows, params.maxDropped(), context, add));
        } else {
            losses.read(model.reader(rows, columns).forEach(add));
        }
        return questions;
    }

    /** The rest of a split dataset is what the model was trained on. */
    private List<Question> testSplit(List<Question> all) {
        List<Question> heldBack = all.stream()
                .filter(question -> question.row().split() == Split.VALIDATION)
                .toList();
        if (heldBack.isEmpty() || heldBack.size() == all.size()) {
            return all;
        }
        losses.note("Using the dataset's validation split: %d of %d rows".formatted(heldBack.size(), all.size()));
        return heldBack;
    }

    /** Samples at even intervals, because a benchmark may be sorted by subject. */
    private List<Question> spread(List<Question> all) {
        int count = Math.min(all.size(), requireNonNullElse(params.maxSamples(), all.size()));
        return IntStream.range(0, count)
                .mapToObj(index -> all.get((int) ((long) index * all.size() / count)))
                .toList();
    }

    /**
     * All questions share the same examples, so their prefill is shared. No question is ever shown as its own example.
     */
    private List<Question> withExamples(List<Question> scored, List<Question> all) throws IOException {
        Optional<StepContext.Input> given = context.findInput("examples");
        List<Row> pool = (given.isPresent() ? read(given.get().folder()) : all)
                .stream().map(Question::row).filter(Row::usable).collect(Collectors.toCollection(ArrayList::new));
        Collections.shuffle(pool, new Random(params.seed()));
        Set<String> tested =
                scored.stream().map(question -> asked(question.row())).collect(Collectors.toSet());
        Map<Boolean, List<Row>> byUse =
                pool.stream().collect(Collectors.partitioningBy(row -> tested.contains(asked(row))));
        List<Row> untestedFirst = Stream.of(false, true)
                .flatMap(isTested -> requireNonNull(byUse.get(isTested)).stream())
                .toList();
        return scored.stream()
                .map(question -> withExamples(question, untestedFirst))
                .toList();
    }

    private Question withExamples(Question question, List<Row> pool) {
        String own = asked(question.row());
        List<Row> examples = pool.stream()
                .filter(row -> !asks(row, own))
                .limit(params.fewShot())
                .toList();
        if (examples.size() < params.fewShot()) {
            throw new StepFailure(
                    FailureReason.INVALID_DATA,
                    "few_shot is %d, but only %d rows ask something other than %s does; give the step more as 'examples'"
                            .formatted(
                                    params.fewShot(),
                                    examples.size(),
                                    question.row().source()));
        }
        Predicate<Message> system = turn -> turn.role().equals("system");
        List<Message> turns = question.prompt().messages();
        return question.withTurns(Stream.of(
                        turns.stream().filter(system),
                        examples.stream()
                                .flatMap(row -> Question.of(row).answered().messages().stream())
                                .filter(system.negate()),
                        turns.stream().filter(system.negate()))
                .flatMap(part -> part)
                .toList());
    }

    /** Returns the final question of a row. */
    private static String asked(Row row) {
        return row.prompt().isEmpty()
                ? ""
                : normalised(row.prompt().get(row.prompt().size() - 1));
    }

    private static boolean asks(Row row, String question) {
        return row.prompt().stream().anyMatch(turn -> normalised(turn).equals(question));
    }

    /** Normalises a turn, because a copy with other punctuation, spacing or choices still leaks the answer. */
    private static String normalised(Message turn) {
        return PlainText.of(turn.content().replaceFirst("(?s)\\nA\\. .*\\nB\\. .*", ""))
                .replaceAll("[^\\p{L}\\p{M}\\p{N}]", "");
    }
}
