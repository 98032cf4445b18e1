package dev.nexa.forge.steps.distill;

import dev.nexa.forge.prices.Usage;
import dev.nexa.forge.prices.UsageBuilder;
import dev.nexa.forge.resources.Progress;
import dev.nexa.forge.stages.DistillParams;
import dev.nexa.forge.stages.DistillStage;
import dev.nexa.forge.stages.Shard;
import dev.nexa.forge.stages.TrainStage;
import dev.nexa.forge.steps.Step;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.StepResult;
import dev.nexa.forge.steps.datasets.DatasetManifest;
import dev.nexa.forge.steps.datasets.DatasetWriter;
import dev.nexa.forge.steps.datasets.FlagKind;
import dev.nexa.forge.steps.datasets.LossLimit;
import dev.nexa.forge.steps.datasets.ReadSummary;
import dev.nexa.forge.steps.datasets.RowFile;
import dev.nexa.forge.steps.shards.ShardOutput;
import dev.nexa.forge.steps.teachers.Teacher;
import dev.nexa.forge.steps.teachers.Teachers;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/**
 * Makes training rows: filters and mixes datasets, has a teacher answer, shuffles and splits. Rows are buffered on
 * disk.
 */
public final class DistillStep implements Step<DistillParams> {
    static final String FILE = "sft.parquet";

    private static final String NONE_HELD_BACK =
            "No row can be held back, as each is too like too many others, or only one is real. Raise `similarity`, or move text that all rows share into the system turn";

    private final Teacher.Source source;

    private record ShareResult(String distilledDatasetId, long rowsAsked, long rowsKept, long tokensGenerated) {}

    public DistillStep(Teacher.Source source) {
        this.source = source;
    }

    @Override
    public StepResult run(DistillParams params, StepContext context) throws IOException, InterruptedException {
        if (params.studentModel() != null) {
            context.billTime(false);
            Student.check(params, context);
        }
        Shard shard = params.shard();
        List<ShardOutput> shares = ShardOutput.allIn(context, shard);
        DropCounts drops = new DropCounts();
        Mix mix = new Mix(params, context, drops);
        try (RowFile read = new RowFile(context.scratch());
                RowFile answered = new RowFile(context.scratch());
                RowFile shared = new RowFile(context.scratch())) {
            LossLimit loss = new LossLimit(params.maxDropped());
            RowSelector selection = new RowSelector(params, context, read, drops, loss);
            // Rows are mixed first, so that the teacher is not paid for rows that are left out, and again after some
            // have failed.
            Map<String, int[]> chosen = mix.of(selection.read(mix.inputs()), Optional.empty());
            if (count(chosen) > 0) {
                loss.check();
            }
            AnswerWriter answering = new AnswerWriter(params, answered, drops);
            if (shard != null && !shard.merges()) {
                return share(shard, answering, read, chosen, params.sendPersonalData(), context);
            }
            Map<String, int[]> kept;
            Usage tokens;
            Optional<String> lastFailure;
            try (Teachers teachers = new Teachers(source, context, params.sendPersonalData())) {
                kept = shard == null
                        ? answering.all(read, chosen, teachers)
                        : answering.merge(read, chosen, new SharedOutcomes(shares, context, shared));
                tokens = teachers.usage();
                lastFailure = teachers.lastFailure();
                if (answered.size() == 0
                        || mix.lacksAnInput(kept)
                        || loss.isExceededBy(drops.ofModels(), count(chosen))) {
                    teachers.discardAnswers();
                }
            }
            if (answered.size() < count(chosen)) {
                kept = mix.of(kept, lastFailure);
            }
            if (count(kept) == 0) {
                throw drops.nothingLeft("the " + selection.summary().rows() + " rows", lastFailure);
            }
            loss.check(drops.ofModels(), count(chosen), drops.modelFailures(), lastFailure);

            context.progress(Progress.of("splitting"));
            int[] places = answering.placesOf(kept);
            Splitter splitter = new Splitter(answered, places, params);
            int[] rows = IntStream.range(0, places.length)
                    .filter(splitter::keeps)
                    .map(position -> places[position])
                    .toArray();
            drops.add(FlagKind.OVERLAP.label(), (long) places.length - rows.length);
            int[] repeats = mix.repeats(positions(kept, splitter::trainsOn));
            splitter.repeat(repeats);
            ReadSummary summary = selection.summary();
            if (splitter.validationRows() == 0 && params.validationFraction() > 0 && rows.length > 1) {
                context.log(NONE_HELD_BACK);
                summary = summary.withNote(NONE_HELD_BACK);
            }

            StepContext.Output output = context.output("dataset");
            Map<String, Object> manifests = new HashMap<>(Map.of("dataset", write(splitter, output, context)));
            Optional<StepResult> student = Student.train(params, output, context);
            student.ifPresent(trained -> manifests.putAll(trained.manifests()));

            Map<String, Integer> byInput = new LinkedHashMap<>();
            positions(kept, splitter::keeps).forEach((input, positions) -> byInput.put(input, positions.length));
            long written = (long) rows.length + repeats.length;
            DistillStage.Result result = new DistillStage.Result(
                    output.id(),
                    output.uri(),
                    written,
                    written - splitter.validationRows(),
                    splitter.validationRows(),
                    summary.rows(),
                    drops.counts(),
                    byInput,
                    answering.filled(rows),
                    answering.rewritten(rows),
                    answering.redacted(rows),
                    tokens.tokensGenerated() + ShardOutput.tokens(shares),
                    student.isEmpty() ? null : context.output("checkpoint").id(),
                    student.map(StepResult::result)
                            .map(TrainStage.Result.class::cast)
                            .orElse(null),
                    repeats.length,
                    summary.report(drops.counts()));
            return new StepResult(
                    result,
                    UsageBuilder.builder(tokens).rowsProcessed(summary.rows()).build(),
                    manifests);
        }
    }

    private static int count(Map<String, int[]> rows) {
        return rows.values().stream().mapToInt(indexes -> indexes.length).sum();
    }

    /** Numbers the rows of all inputs in order, as the splitter does, and returns the wanted positions of each input. */
    private static Map<String, int[]> positions(Map<String, int[]> rows, IntPredicate wanted) {
        Map<String, int[]> positions = new LinkedHashMap<>();
        int first = 0;
        for (Map.Entry<String, int[]> input : rows.entrySet()) {
            positions.put(
                    input.getKey(),
                    IntStream.range(first, first + input.getValue().length)
                            .filter(wanted)
                            .toArray());
            first += input.getValue().length;
        }
        return positions;
    }

    /** Counting the rows that were read is left to the merge. */
    private StepResult share(
            Shard shard,
            AnswerWriter answering,
            RowFile read,
            Map<String, int[]> chosen,
            boolean sendPersonalData,
            StepContext context)
            throws IOException, InterruptedException {
        StepContext.Output output = context.output("dataset");
        List<String> notes = new ArrayList<>();
        try (Teachers teachers = new Teachers(source, context, sendPersonalData);
                DatasetWriter writer = new DatasetWriter(output.folder().resolve(FILE))) {
            answering.share(read, chosen, shard, teachers, outcome -> {
                notes.add(outcome.note());
                Optional.ofNullable(outcome.row()).ifPresent(writer::add);
            });
            DatasetManifest manifest = writer.finish();
            Usage usage = teachers.usage();
            new ShardOutput(shard, manifest.numRows(), usage.tokensGenerated(), Map.of(), notes).write(output);
            return new StepResult(
                    new ShareResult(output.id(), notes.size(), manifest.numRows(), usage.tokensGenerated()),
                    usage,
                    Map.of("dataset", manifest));
        }
    }

    private static DatasetManifest write(Splitter splitter, StepContext.Output output, StepContext context)
            throws IOException {
        context.progress(Progress.of("writing"));
        try (DatasetWriter writer = new DatasetWriter(output.folder().resolve(FILE))) {
            splitter.forEach(writer::add);
            return writer.finish();
        }
    }
}
