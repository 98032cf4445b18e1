package dev.nexa.forge.steps.generate;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.engine.text.Message;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.prices.Usage;
import dev.nexa.forge.stages.GenerateParams;
import dev.nexa.forge.stages.GenerateStage;
import dev.nexa.forge.stages.Shard;
import dev.nexa.forge.stages.TeacherChoice;
import dev.nexa.forge.steps.Step;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.StepResult;
import dev.nexa.forge.steps.datasets.DatasetManifest;
import dev.nexa.forge.steps.datasets.DatasetReader;
import dev.nexa.forge.steps.datasets.DatasetWriter;
import dev.nexa.forge.steps.datasets.Row;
import dev.nexa.forge.steps.shards.ShardOutput;
import dev.nexa.forge.steps.teachers.Teacher;
import dev.nexa.forge.steps.teachers.Teachers;
import java.io.IOException;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Has a teacher write new rows. */
public final class GenerateStep implements Step<GenerateParams> {
    /** Several examples go into every request, and must leave the teacher room to write. */
    private static final int MAX_EXAMPLE_LENGTH = 2000;

    private static final String FILE = "raw.parquet";

    private final Teacher.Source source;

    public GenerateStep(Teacher.Source source) {
        this.source = source;
    }

    @Override
    public StepResult run(GenerateParams params, StepContext context) throws IOException, InterruptedException {
        List<Row> examples = examples(params, context);
        Shard shard = params.shard();
        List<ShardOutput> shares = ShardOutput.allIn(context, shard);
        TeacherChoice choice = new TeacherChoice(
                TeacherChoice.TEACHER,
                requireNonNullElse(params.teacher(), Catalogue.BUILT_IN_TEACHER),
                params.teacherEndpoint());
        StepContext.Output output = context.output("dataset");
        try (Teachers teachers = new Teachers(source, context);
                DatasetWriter writer = new DatasetWriter(output.folder().resolve(FILE))) {
            RowGenerator generation = new RowGenerator(params, choice, examples, teachers, writer::add);
            for (ShardOutput share : shares) {
                Iterator<String> topics = share.notes().iterator();
                share.forEachRow(context, FILE, row -> generation.adopt(row, topics.next()));
                generation.addDropped(share.dropped());
            }
            generation.write();
            DatasetManifest manifest = writer.finish();
            Usage usage = teachers.usage();
            if (shard != null && !shard.merges()) {
                new ShardOutput(
                                shard,
                                manifest.numRows(),
                                usage.tokensGenerated(),
                                generation.dropped(),
                                generation.topicsOfRows())
                        .write(output);
            }
            GenerateStage.Result result = new GenerateStage.Result(
                    output.id(),
                    output.uri(),
                    manifest.numRows(),
                    usage.tokensGenerated() + ShardOutput.tokens(shares),
                    generation.topicsUsed(),
                    generation.dropped());
            return new StepResult(result, usage, Map.of("dataset", manifest));
        }
    }

    private static List<Row> examples(GenerateParams params, StepContext context) throws IOException {
        Optional<StepContext.Input> input = context.findInput("examples");
        if (input.isEmpty()) {
            if (params.promptTemplate() != null && params.promptTemplate().contains("{examples}")) {
                throw new StepFailure(
                        FailureReason.INVALID_SPEC,
                        "`prompt_template` has {examples}, but the step has no `examples` input");
            }
            return List.of();
        }
        List<Row> read =
                DatasetReader.of(input.get().folder(), params.columns()).readAll(context::log);
        List<Row> fit = read.stream().filter(GenerateStep::fit).toList();
        String rule =
                "an example is one prompt, with or without an answer, of at most " + MAX_EXAMPLE_LENGTH + " characters";
        if (fit.isEmpty()) {
            throw new StepFailure(
                    FailureReason.INVALID_DATA,
                    "none of the " + read.size() + " rows of `examples` can be used: " + rule);
        }
        if (fit.size() < read.size()) {
            context.log("using " + fit.size() + " of " + read.size() + " examples: " + rule);
        }
        return fit;
    }

    private static boolean fit(Row row) {
        return row.wellFormed()
                && row.prompt().stream().noneMatch(Message::fromAssistant)
                && row.messages().stream()
                                .mapToInt(turn -> turn.content().length())
                                .sum()
                        <= MAX_EXAMPLE_LENGTH;
    }
}
