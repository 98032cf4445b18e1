package dev.nexa.forge.stages;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import dev.nexa.forge.registry.EndpointReference;
import dev.nexa.forge.registry.ModelReference;
import dev.nexa.forge.resources.AnswerSchema;
import dev.nexa.forge.resources.Precision;
import dev.nexa.forge.resources.Quantization;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
import io.soabase.recordbuilder.core.RecordBuilder;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Scores a model beside its base, or beside a baseline. */
@RecordBuilder
public record EvaluateParams(
        @JsonPropertyDescription("Which columns hold what.") @Nullable
        Columns columns,

        @JsonPropertyDescription(
                "Where an answer that can no longer match is cut off. By default twice the expected answer's tokens, and at least 24; for a number, JSON, a tool call, `rouge_l` or a judge, at least 400. A leading `<think>` block does not count.")
        @Min(1)
        @Nullable
        Integer maxNewTokens,

        @JsonPropertyDescription(
                "Scores by this benchmark's rules, on the catalogue's rows for it unless the step has a `dataset` in their layout.")
        @Nullable
        Benchmark benchmark,

        @JsonPropertyDescription("Scores only so many rows, spread evenly over them all.") @Min(1) @Nullable
        Integer maxSamples,

        @JsonPropertyDescription(
                "Any of `exact_match`, `token_f1`, `numeric_match`, `rouge_l`, `json_valid`, `json_match`, `field_accuracy`, `tool_match`, `perplexity`, `preference_accuracy`, `win_rate`, `accuracy` and `macro_f1`. By default the first two; for an encoder or a model held to labels, the last two; for plain text, `perplexity`; with a benchmark, none.")
        @Nullable
        List<Metric> metrics,

        @JsonPropertyDescription("How many worked examples come before each question.") @Default("0") @Min(0) @Max(64)
        int fewShot,

        @JsonPropertyDescription(
                "The model that scores each answer's helpfulness, correctness and style, and gives an overall score. For `win_rate` it compares the two answers instead.")
        @TeacherName
        @Nullable
        String judge,

        @JsonPropertyDescription("Where `judge` is, if it is not in the catalogue.") @Nullable
        TeacherEndpoint judgeEndpoint,

        @JsonPropertyDescription(Precision.MEANING) @Nullable
        Precision precision,

        @JsonPropertyDescription("Fixes the worked examples.") @Default("0")
        long seed,

        @JsonPropertyDescription(DataOptions.MAX_DROPPED)
        @Default(DataOptions.DEFAULT_MAX_DROPPED)
        @Min(0)
        @Max(1)
        @Nullable
        Double maxDropped,

        @JsonPropertyDescription(DataOptions.SEND_PERSONAL_DATA) @Default("false")
        boolean sendPersonalData,

        @JsonPropertyDescription(
                "Holds a chat model to the labels that it was trained on, so that it invents none and has a confidence. By default it writes freely.")
        @Nullable
        Boolean constrainLabels,

        @JsonPropertyDescription(
                "Holds a chat model to these labels instead: 2 to 1,000, each of at most 200 characters.")
        @Nullable
        List<String> labels,

        @JsonPropertyDescription(
                "A column that is no part of the chat. Each of its values, at most 100, gets scores of its own.")
        @Nullable
        String groupBy,

        @JsonPropertyDescription(
                "The model to score in place of the input `checkpoint`: any teacher, or a running endpoint as `endpoint://NAME`.")
        @TeacherName
        @Nullable
        String teacher,

        @JsonPropertyDescription("Where `teacher` is, if it is not in the catalogue.") @Nullable
        TeacherEndpoint teacherEndpoint,

        @JsonPropertyDescription(
                "The model to compare with, in place of the base: a teacher, a running endpoint as `endpoint://NAME`, "
                        + ModelName.FORMS)
        @TeacherName
        @Nullable
        String baseline,

        @JsonPropertyDescription("Where `baseline` is, if it is not in the catalogue.") @Nullable
        TeacherEndpoint baselineEndpoint,

        @JsonPropertyDescription(
                "Compares with the base while the parameter `baseline` names a registered model, version or tag that does not exist, or an endpoint that has no model. By default the step then fails.")
        @Nullable
        Boolean baselineOptional,

        @JsonPropertyDescription(Quantization.MEANING) @Nullable
        Quantization quantize,

        @JsonPropertyDescription(AnswerSchema.MEANING) @Nullable
        String jsonSchema,

        @JsonPropertyDescription(
                "Finds the confidence below which answers must go to a teacher for the two together to be this accurate.")
        @Min(0)
        @Max(1)
        @Nullable
        Double targetAccuracy) {
    /** The first of these that a step has says whether an answer needed a teacher. */
    public static final List<Metric> RIGHT_OR_WRONG =
            List.of(Metric.ACCURACY, Metric.TOOL_MATCH, Metric.JSON_MATCH, Metric.NUMERIC_MATCH, Metric.EXACT_MATCH);

    /** A score that a step can ask for. */
    public enum Metric {
        @JsonProperty("exact_match")
        EXACT_MATCH,
        @JsonProperty("token_f1")
        TOKEN_F1,
        @JsonProperty("numeric_match")
        NUMERIC_MATCH,
        @JsonProperty("perplexity")
        PERPLEXITY,
        @JsonProperty("accuracy")
        ACCURACY,
        @JsonProperty("macro_f1")
        MACRO_F1,
        @JsonProperty("rouge_l")
        ROUGE_L,
        @JsonProperty("json_valid")
        JSON_VALID,
        @JsonProperty("json_match")
        JSON_MATCH,
        @JsonProperty("field_accuracy")
        FIELD_ACCURACY,
        @JsonProperty("tool_match")
        TOOL_MATCH,
        @JsonProperty("preference_accuracy")
        PREFERENCE_ACCURACY,
        @JsonProperty("win_rate")
        WIN_RATE;

        public String label() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    public EvaluateParams {
        Quantization.requireFits(quantize, precision);
        AnswerSchema.requireJson(jsonSchema);
        if (jsonSchema != null
                && (labels != null || Boolean.TRUE.equals(constrainLabels) || benchmark == Benchmark.MMLU)) {
            throw new IllegalArgumentException(
                    "labels and mmlu leave no answer to write, so they take no 'json_schema'");
        }
        TeacherEndpoint.requireModel(TeacherChoice.JUDGE, judge, judgeEndpoint);
        TeacherEndpoint.requireModel(TeacherChoice.TEACHER, teacher, teacherEndpoint);
        TeacherEndpoint.requireModel(TeacherChoice.BASELINE, baseline, baselineEndpoint);
        if (targetAccuracy != null && (teacher != null || benchmark == Benchmark.MMLU)) {
            throw new IllegalArgumentException(
                    "'target_accuracy' needs a checkpoint that answers as its endpoint will, so it takes neither 'teacher' nor mmlu");
        }
        if (targetAccuracy != null
                && benchmark == null
                && metrics != null
                && Collections.disjoint(metrics, RIGHT_OR_WRONG)) {
            throw new IllegalArgumentException("'target_accuracy' needs a metric by which an answer is right or wrong");
        }
        if (Boolean.TRUE.equals(baselineOptional)
                && (baseline == null || EndpointReference.nameIn(baseline).isEmpty() || baselineEndpoint != null)
                && (baseline == null
                        || baselineEndpoint != null
                        || !baseline.contains("@")
                        || ModelReference.parse(baseline).isEmpty())) {
            throw new IllegalArgumentException(
                    "'baseline_optional' needs the parameter 'baseline' to name a registered model, as NAME@TAG, or an endpoint");
        }
        if (metrics != null && metrics.contains(Metric.WIN_RATE) && judge == null) {
            throw new IllegalArgumentException("'win_rate' needs a 'judge' to compare the answers");
        }
        if (metrics != null && metrics.contains(Metric.PREFERENCE_ACCURACY) && fewShot > 0) {
            throw new IllegalArgumentException(
                    "'preference_accuracy' scores each pair as it is, so it takes no 'few_shot'");
        }
        if (benchmark == Benchmark.MMLU && (columns != null || maxNewTokens != null)) {
            throw new IllegalArgumentException(
                    "mmlu has fixed columns and writes no answers, so it takes neither 'columns' nor 'max_new_tokens'");
        }
        if (metrics != null && metrics.isEmpty() && benchmark == null && judge == null) {
            throw new IllegalArgumentException("'metrics' is empty, and there is no benchmark or judge to score by");
        }
        if (labels != null) {
            LabelLimits.fault(labels).ifPresent(fault -> {
                throw new IllegalArgumentException("'labels': " + fault);
            });
            if (Boolean.FALSE.equals(constrainLabels)) {
                throw new IllegalArgumentException(
                        "'labels' holds the model to them, so 'constrain_labels' cannot be false");
            }
        }
        if ((labels != null || Boolean.TRUE.equals(constrainLabels)) && (benchmark != null || maxNewTokens != null)) {
            throw new IllegalArgumentException(
                    "a model that is held to labels writes no answers, so it takes neither 'benchmark' nor 'max_new_tokens'");
        }
        if (benchmark == Benchmark.GSM8K && metrics != null && metrics.contains(Metric.MACRO_F1)) {
            throw new IllegalArgumentException("gsm8k's answers are numbers and not classes, so it has no 'macro_f1'");
        }
    }

    public EvaluateParams(
            @Nullable Columns columns,
            @Nullable Integer maxNewTokens,
            @Nullable Benchmark benchmark,
            @Nullable Integer maxSamples,
            @Nullable List<Metric> metrics,
            int fewShot,
            @Nullable String judge,
            @Nullable TeacherEndpoint judgeEndpoint,
            @Nullable Precision precision,
            long seed,
            @Nullable Double maxDropped,
            boolean sendPersonalData,
            @Nullable Boolean constrainLabels,
            @Nullable List<String> labels) {
        this(
                columns,
                maxNewTokens,
                benchmark,
                maxSamples,
                metrics,
                fewShot,
                judge,
                judgeEndpoint,
                precision,
                seed,
                maxDropped,
                sendPersonalData,
                constrainLabels,
                labels,
                null,
                null,
                null,
                null,
                null,
                null,
                null,
                null,
                null);
    }

    public EvaluateParams(
            @Nullable Columns columns,
            @Nullable Integer maxNewTokens,
            @Nullable Benchmark benchmark,
            @Nullable Integer maxSamples,
            @Nullable List<Metric> metrics,
            int fewShot,
            @Nullable String judge,
            @Nullable TeacherEndpoint judgeEndpoint,
            @Nullable Precision precision,
            long seed) {
        this(
                columns,
                maxNewTokens,
                benchmark,
                maxSamples,
                metrics,
                fewShot,
                judge,
                judgeEndpoint,
                precision,
                seed,
                null,
                false,
                null,
                null);
    }

    public EvaluateParams(
            @Nullable Columns columns,
            @Nullable Integer maxNewTokens,
            @Nullable Benchmark benchmark,
            @Nullable Integer maxSamples) {
        this(columns, maxNewTokens, benchmark, maxSamples, null, 0, null, null, null, 0);
    }

    public EvaluateParams(@Nullable Columns columns, @Nullable Integer maxNewTokens) {
        this(columns, maxNewTokens, null, null);
    }

    public boolean holdsToLabels() {
        return labels != null || Boolean.TRUE.equals(constrainLabels);
    }

    /** Whether the answers are treated as classes, each of which the report scores. */
    public boolean hasClassScores() {
        return holdsToLabels()
                || (benchmark != Benchmark.GSM8K
                        && wantedMetrics().stream().anyMatch(Set.of(Metric.ACCURACY, Metric.MACRO_F1)::contains));
    }

    public boolean wants(Metric metric) {
        return wantedMetrics().contains(metric);
    }

    public List<Metric> wantedMetrics() {
        if (metrics != null || benchmark != null) {
            return requireNonNullElse(metrics, List.of());
        }
        return holdsToLabels()
                ? List.of(Metric.ACCURACY, Metric.MACRO_F1)
                : List.of(Metric.EXACT_MATCH, Metric.TOKEN_F1);
    }
}
