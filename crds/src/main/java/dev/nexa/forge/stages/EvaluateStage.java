package dev.nexa.forge.stages;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.estimates.DatasetSize;
import dev.nexa.forge.estimates.Forecast;
import dev.nexa.forge.estimates.Workload;
import dev.nexa.forge.prices.BillingUnit;
import dev.nexa.forge.registry.EndpointReference;
import dev.nexa.forge.resources.ArtifactType;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Scores a model beside its base, or beside a baseline. */
public final class EvaluateStage implements StageDefinition<EvaluateParams> {
    private static final List<String> SCORED_ROLES = List.of(TeacherChoice.TEACHER, TeacherChoice.BASELINE);

    public record Result(
            @JsonPropertyDescription("The id of the report.")
            String evalId,

            @JsonPropertyDescription("The tuned model's scores, by metric.")
            Map<String, Double> scores,

            @JsonPropertyDescription("The scores of the baseline, or else of the base model.")
            Map<String, Double> baseScores,

            @JsonPropertyDescription("Tuned minus base, with the 95% confidence interval.")
            Map<String, Difference> differences,

            @JsonPropertyDescription("The rows scored.") int samplesEvaluated,

            @JsonPropertyDescription("The rows that could not be scored.")
            int samplesSkipped,

            @JsonPropertyDescription("The time that both models took to answer.")
            double scoringSeconds,

            @JsonPropertyDescription("Where the HTML report is.")
            String reportUri,

            @JsonPropertyDescription(DataReport.MEANING) @Nullable
            DataReport data,

            @JsonPropertyDescription(
                    "The baseline's artifact id or name. It is absent if the comparison is with the base.")
            @JsonInclude(JsonInclude.Include.NON_NULL)
            @Nullable
            String baselineModel,

            @JsonPropertyDescription("With `group_by`, the tuned model's scores for each value of that column.")
            @JsonInclude(JsonInclude.Include.NON_NULL)
            @Nullable
            Map<String, Map<String, Double>> groupScores,

            @JsonPropertyDescription(
                    "What 1,000 of the tuned model's answers take: `seconds`, `input_tokens`, `output_tokens` and `usd`. It is absent if the model gave none.")
            @JsonInclude(JsonInclude.Include.NON_NULL)
            @Nullable
            AnswerCost answerCost,

            @JsonPropertyDescription("The same for the baseline, or else the base model.")
            @JsonInclude(JsonInclude.Include.NON_NULL)
            @Nullable
            AnswerCost baseAnswerCost,

            @JsonPropertyDescription(
                    "The lowest `threshold` that reaches `target_accuracy`, with the share `escalated`, the `accuracy` and its lower 95% bound. It is absent if none does.")
            @JsonInclude(JsonInclude.Include.NON_NULL)
            @Nullable
            Escalation escalation) {
        public Result(
                String evalId,
                Map<String, Double> scores,
                Map<String, Double> baseScores,
                Map<String, Difference> differences,
                int samplesEvaluated,
                int samplesSkipped,
                double scoringSeconds,
                String reportUri,
                @Nullable DataReport data) {
            this(
                    evalId,
                    scores,
                    baseScores,
                    differences,
                    samplesEvaluated,
                    samplesSkipped,
                    scoringSeconds,
                    reportUri,
                    data,
                    null,
                    null,
                    null,
                    null,
                    null);
        }

        public Result(
                String evalId,
                Map<String, Double> scores,
                Map<String, Double> baseScores,
                Map<String, Difference> differences,
                int samplesEvaluated,
                int samplesSkipped,
                double scoringSeconds,
                String reportUri) {
            this(
                    evalId,
                    scores,
                    baseScores,
                    differences,
                    samplesEvaluated,
                    samplesSkipped,
                    scoringSeconds,
                    reportUri,
                    null);
        }
    }

    /** A tuned model's score minus its base's, with the 95% confidence interval. One sample gives no interval. */
    @JsonInclude(JsonInclude.Include.NON_NULL)
    public record Difference(
            double difference,
            @Nullable Double low,
            @Nullable Double high,
            int samples) {}

    /** What an endpoint would reach if a teacher that is always right took the answers below {@code threshold}. */
    public record Escalation(double threshold, double escalated, double accuracy, double accuracyLow) {}

    /** What 1,000 answers take. {@code usd} is what Forge would bill for them, if the worker was told the prices. */
    @JsonInclude(JsonInclude.Include.NON_NULL)
    public record AnswerCost(
            double seconds,
            long inputTokens,
            long outputTokens,
            @Nullable Double usd) {}

    @Override
    public Stage<EvaluateParams> stage() {
        return new Stage<>(
                "evaluate",
                EvaluateParams.class,
                List.of(
                        Port.optional("checkpoint", ArtifactType.CHECKPOINT),
                        Port.optional("dataset", ArtifactType.DATASET),
                        Port.optional("examples", ArtifactType.DATASET),
                        Port.optional(TeacherChoice.BASELINE, ArtifactType.CHECKPOINT)),
                List.of(Port.of("report", ArtifactType.EVAL)));
    }

    @Override
    public Optional<Class<? extends Record>> result() {
        return Optional.of(Result.class);
    }

    @Override
    public Set<Trait> traits() {
        return Set.of(Trait.UNJOURNALED_INPUT_TOKENS, Trait.CACHED_BY_MACHINE);
    }

    @Override
    public Set<BillingUnit> billingUnits(JsonNode params) {
        return SCORED_ROLES.stream().anyMatch(params::hasNonNull)
                ? Set.of(BillingUnit.INPUT_TOKENS, BillingUnit.EVALUATED_SAMPLES, BillingUnit.GENERATED_TOKENS)
                : Set.of(BillingUnit.INPUT_TOKENS, BillingUnit.EVALUATED_SAMPLES);
    }

    @Override
    public Optional<String> inputProblem(Set<String> inputs, JsonNode params) {
        if (inputs.contains(TeacherChoice.BASELINE) && params.hasNonNull(TeacherChoice.BASELINE)) {
            return Optional.of("'baseline' is both an input and a parameter; give one of them");
        }
        if (!params.hasNonNull(TeacherChoice.TEACHER)) {
            return inputs.contains("checkpoint")
                    ? Optional.empty()
                    : Optional.of("evaluate needs the input 'checkpoint'");
        }
        if (inputs.contains("checkpoint")) {
            return Optional.of(
                    "'teacher' is scored in place of the input 'checkpoint'; to compare the two, name the teacher as 'baseline'");
        }
        return inputs.contains("dataset") ? Optional.empty() : Optional.of("evaluate needs the input 'dataset'");
    }

    @Override
    public Set<String> optionalModels(JsonNode params) {
        return params.path("baseline_optional").asBoolean() ? Set.of(TeacherChoice.BASELINE) : Set.of();
    }

    /** Nothing in the parameters says what an endpoint answers today, which is what the step is there to find out. */
    @Override
    public boolean cacheable(JsonNode params) {
        return SCORED_ROLES.stream()
                .noneMatch(role -> params.hasNonNull(TeacherChoice.endpointField(role))
                        || EndpointReference.nameIn(params.path(role).asText()).isPresent());
    }

    @Override
    public Forecast estimate(Workload<EvaluateParams> job) {
        EvaluateParams params = job.params();
        Optional<DatasetSize> questions = job.inputs().containsKey("dataset")
                ? job.sizeOf(List.of("dataset"))
                : job.sizeOf(List.of("checkpoint"))
                        .filter(size -> size.validationRows() > 0 && params.benchmark() == null);
        return questions
                .map(size -> Forecast.ofAboutRows(rowsScored(size, params.maxSamples()), size))
                .map(rows -> job.extrapolate(
                                rows, each -> Arrays.asList(each.judge(), each.teacher(), each.baseline()), each -> 1)
                        .orElse(rows))
                .orElse(Forecast.UNKNOWN_ROWS);
    }

    @Override
    public Map<String, String> fieldAliases() {
        return Map.of("model_id", "checkpoint", "model", "checkpoint");
    }

    @Override
    public List<String> reportedOutputFields() {
        return List.of("eval", "report");
    }

    @Override
    public Map<String, String> impliedInputs(JsonNode params, Map<String, String> benchmarks) {
        return Benchmark.rowsFor(params, benchmarks)
                .map(uri -> Map.of("dataset", uri))
                .orElse(Map.of());
    }

    private static double rowsScored(DatasetSize size, @Nullable Integer maxSamples) {
        double rows = size.validationRows() > 0 ? size.validationRows() : size.rows();
        return maxSamples == null ? rows : Math.min(rows, maxSamples);
    }
}
