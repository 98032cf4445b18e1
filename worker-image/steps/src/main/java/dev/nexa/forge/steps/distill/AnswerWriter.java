package dev.nexa.forge.steps.distill;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.engine.generation.Guidance;
import dev.nexa.forge.engine.text.Message;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.resources.Progress;
import dev.nexa.forge.stages.DistillParams;
import dev.nexa.forge.stages.Shard;
import dev.nexa.forge.stages.TeacherChoice;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.datasets.Flag;
import dev.nexa.forge.steps.datasets.FlagKind;
import dev.nexa.forge.steps.datasets.PlainText;
import dev.nexa.forge.steps.datasets.Row;
import dev.nexa.forge.steps.datasets.RowFile;
import dev.nexa.forge.steps.models.AnswerSchemas;
import dev.nexa.forge.steps.screening.Redactor;
import dev.nexa.forge.steps.teachers.Judge;
import dev.nexa.forge.steps.teachers.Teacher;
import dev.nexa.forge.steps.teachers.TeacherQueue;
import dev.nexa.forge.steps.teachers.Teachers;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Produces each row's final text: redacted, answered by the teacher where needed, and accepted by the judge. */
final class AnswerWriter {
    private static final double CANDIDATE_TEMPERATURE = 0.8;
    private static final int DROPPED = -1;

    private final DistillParams params;
    private final RowFile output;
    private final DropCounts drops;
    private final Optional<Redactor> redactor;
    private final Guidance form;
    private final BitSet filled = new BitSet();
    private final BitSet rewritten = new BitSet();
    private final BitSet redacted = new BitSet();
    private int[] places = {};
    private @Nullable TeacherQueue teacher;
    private Judge.@Nullable RowJudge judge;

    AnswerWriter(DistillParams params, RowFile output, DropCounts drops) {
        this.params = params;
        this.output = output;
        this.drops = drops;
        redactor = redactor(params);
        form = AnswerSchemas.guidance(params.jsonSchema());
    }

    static Optional<Redactor> redactor(DistillParams params) {
        return Optional.ofNullable(params.redaction())
                .map(Redactor::new)
                .or(() -> params.redact() ? Optional.of(Redactor.ALL) : Optional.empty());
    }

    /** Takes each input's indexes in {@code rows}, and returns those that are kept. */
    Map<String, int[]> all(RowFile rows, Map<String, int[]> chosen, Teachers teachers)
            throws IOException, InterruptedException {
        places = new int[rows.size()];
        AtomicLong done = new AtomicLong();
        long total = indexes(chosen).length;
        teachers.progress(Progress.of("distilling", 0, total, "rows"));
        for (int index : indexes(chosen)) {
            Row original = rows.get(index);
            // The row is redacted before any model sees it.
            Row masked = redacted(original);
            Consumer<Outcome> handler = outcome -> {
                places[index] = keep(original, masked, outcome);
                teachers.progress(Progress.of("distilling", done.incrementAndGet(), total, "rows"));
            };
            // A row that needs no model takes no slot in the window, where it would leave the teacher idle.
            if (asks(masked)) {
                ask(masked, index, teachers, handler);
            } else {
                handler.accept(outcome(masked, Optional.of(masked)));
            }
        }
        teachers.handleAll();
        return kept(chosen);
    }

    /** Assigns the rows that need a model to shards round-robin, and processes those of this shard. */
    void share(RowFile rows, Map<String, int[]> chosen, Shard shard, Teachers teachers, Consumer<Outcome> handler)
            throws IOException, InterruptedException {
        int[] asked = Arrays.stream(indexes(chosen))
                .filter(index -> asks(rows.get(index)))
                .toArray();
        int[] own = IntStream.iterate(
                        requireNonNull(shard.index()), turn -> turn < asked.length, turn -> turn + shard.count())
                .map(turn -> asked[turn])
                .toArray();
        AtomicLong done = new AtomicLong();
        teachers.progress(Progress.of("distilling", 0, own.length, "rows"));
        for (int index : own) {
            ask(
                    redacted(rows.get(index)),
                    index,
                    teachers,
                    handler.andThen(outcome ->
                            teachers.progress(Progress.of("distilling", done.incrementAndGet(), own.length, "rows"))));
        }
        teachers.handleAll();
    }

    /** Works like {@link #all}, with the shards' answers in place of a model's. */
    Map<String, int[]> merge(RowFile rows, Map<String, int[]> chosen, SharedOutcomes shared) {
        places = new int[rows.size()];
        for (int index : indexes(chosen)) {
            Row original = rows.get(index);
            Row masked = redacted(original);
            places[index] = keep(original, masked, asks(masked) ? shared.next() : outcome(masked, Optional.of(masked)));
        }
        shared.requireAllTaken();
        return kept(chosen);
    }

    /** Returns these rows' positions in the output. They keep the inputs' order, even if some waited for a model. */
    int[] placesOf(Map<String, int[]> kept) {
        return Arrays.stream(indexes(kept)).map(index -> places[index]).toArray();
    }

    long filled(int[] rows) {
        return Arrays.stream(rows).filter(filled::get).count();
    }

    long rewritten(int[] rows) {
        return Arrays.stream(rows).filter(rewritten::get).count();
    }

    long redacted(int[] rows) {
        return Arrays.stream(rows).filter(redacted::get).count();
    }

    private static int[] indexes(Map<String, int[]> chosen) {
        return chosen.values().stream().flatMapToInt(Arrays::stream).toArray();
    }

    private Map<String, int[]> kept(Map<String, int[]> chosen) {
        Map<String, int[]> kept = new LinkedHashMap<>();
        chosen.forEach((input, indexes) -> kept.put(
                input,
                Arrays.stream(indexes).filter(index -> places[index] != DROPPED).toArray()));
        return kept;
    }

    private void ask(Row masked, int index, Teachers teachers, Consumer<Outcome> handler)
            throws IOException, InterruptedException {
        teachers.expect(
                finished(masked, new SplittableRandom(params.seed() + index), teachers),
                result -> handler.accept(outcome(masked, result)));
        teachers.makeRoom();
    }

    private boolean needsAnswer(Row row) {
        return params.rewrite() || !row.answered();
    }

    private boolean needsScores(Row row) {
        return params.judge() != null && (needsAnswer(row) || (params.minScores() != null && row.scores() == null));
    }

    private boolean asks(Row row) {
        return needsAnswer(row) || needsScores(row);
    }

    /**
     * The result is empty if the teacher gave no usable answer. The models are opened for the first row that needs
     * them.
     */
    private CompletableFuture<Optional<Row>> finished(Row row, SplittableRandom seeds, Teachers teachers)
            throws IOException, InterruptedException {
        if (judge == null && needsScores(row)) {
            judge = Judge.ofRows(teachers.open(
                    new TeacherChoice(TeacherChoice.JUDGE, requireNonNull(params.judge()), params.judgeEndpoint())));
        }
        if (!needsAnswer(row)) {
            return scored(row, seeds.nextLong());
        }
        if (teacher == null) {
            teacher = teachers.open(new TeacherChoice(
                    TeacherChoice.TEACHER, requireNonNull(params.teacher()), params.teacherEndpoint()));
        }
        if (params.jsonSchema() != null && teacher.outside()) {
            throw new StepFailure(
                    FailureReason.INVALID_SPEC,
                    "`json_schema` is guaranteed only for a teacher on Forge's engine, and " + params.teacher()
                            + " is remote");
        }
        List<CompletableFuture<Optional<Row>>> answers = new ArrayList<>();
        for (int candidate = 0; candidate < params.bestOf(); candidate++) {
            long seed = seeds.nextLong();
            // The greedy answer is always a candidate, and wins a tie.
            Teacher.Request request = new Teacher.Request(
                    row.chat().withMessages(row.prompt()),
                    params.maxAnswerTokens(),
                    candidate == 0 ? 0 : CANDIDATE_TEMPERATURE,
                    seed);
            answers.add(teacher.ask(request.guidedBy(form), Teacher.Reply::sound)
                    .thenCompose(reply -> candidate(row, reply, seed)));
        }
        return CompletableFuture.allOf(answers.toArray(CompletableFuture<?>[]::new))
                .thenApply(done -> new Candidates(answers.stream()
                        .flatMap(answer -> answer.join().stream())
                        .toList()))
                .thenApply(writesPairs() ? Candidates::pair : Candidates::best);
    }

    private boolean writesPairs() {
        return Boolean.TRUE.equals(params.preferencePairs());
    }

    private CompletableFuture<Optional<Row>> candidate(Row row, Teacher.Reply reply, long seed) {
        // The student is to learn the answer, and not the teacher's thoughts.
        Row answered = row.answeredWith(
                reply.message().withContent(reply.text().strip()).withReasoning(null));
        if (!reply.sound()
                || (PlainText.of(reply.text()).isEmpty()
                        && reply.message().toolCalls().isEmpty())) {
            return CompletableFuture.completedFuture(Optional.empty());
        }
        return params.judge() == null
                ? CompletableFuture.completedFuture(Optional.of(answered))
                : scored(answered, seed);
    }

    private CompletableFuture<Optional<Row>> scored(Row row, long seed) {
        return requireNonNull(judge)
                .score(row.messages(), seed)
                .thenApply(scores -> Optional.of(row.withScores(scores.orElse(null))));
    }

    private Outcome outcome(Row masked, Optional<Row> result) {
        Optional<String> fault =
                result.isEmpty() ? Optional.of(DropCounts.TEACHER_FAILED) : judgesFault(masked, result.get());
        if (fault.isPresent()) {
            return Outcome.dropped(fault.get());
        }
        Row row = needsAnswer(masked) ? redacted(result.orElseThrow()) : result.orElseThrow();
        if (writesPairs() && !isPair(row)) {
            return Outcome.dropped(needsAnswer(masked) ? DropCounts.TIED : DropCounts.NOT_A_PAIR);
        }
        // The audit's flags are removed, because train would otherwise drop rows that `drop` has let through.
        List<Flag> unwanted = row.flags().stream()
                .filter(flag -> flag.kind() == FlagKind.UNWANTED)
                .toList();
        return Outcome.kept(row.withFlags(unwanted), !row.equals(result.orElseThrow()));
    }

    /** Redaction can make two answers the same. */
    private static boolean isPair(Row row) {
        List<Message> rejected = row.extras().rejected();
        return !rejected.isEmpty() && !rejected.equals(row.answerTurn().stream().toList());
    }

    /** Returns the row's position in the output. */
    private int keep(Row original, Row masked, Outcome outcome) {
        if (outcome.row() == null) {
            drops.add(outcome.note(), 1);
            return DROPPED;
        }
        int index = output.add(outcome.row());
        filled.set(index, !original.answered());
        rewritten.set(index, original.answered() && params.rewrite());
        redacted.set(index, !original.equals(masked) || outcome.answerRedacted());
        return index;
    }

    /** Without a judge, the audit's scores were applied when the row was read. */
    private Optional<String> judgesFault(Row asked, Row row) {
        if (params.judge() == null) {
            return Optional.empty();
        }
        return needsScores(asked) && row.scores() == null
                ? Optional.of(DropCounts.JUDGE_FAILED)
                : RowSelector.scoreFault(row.scores(), params.minScores());
    }

    private Row redacted(Row row) {
        return redactor.map(masking -> masking.mask(row)).orElse(row);
    }
}
