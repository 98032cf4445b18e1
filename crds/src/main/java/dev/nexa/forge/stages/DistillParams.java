package dev.nexa.forge.stages;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.registry.EndpointReference;
import dev.nexa.forge.resources.AnswerSchema;
import dev.nexa.forge.schema.NearMatch;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
import io.soabase.recordbuilder.core.RecordBuilder;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Turns datasets into chat-format training rows, and can train a student on them. */
@RecordBuilder
public record DistillParams(
        @JsonPropertyDescription("The model that writes answers.") @TeacherName @Nullable
        String teacher,

        @JsonPropertyDescription("Which columns hold what.") @Nullable
        Columns columns,

        @JsonPropertyDescription("The fraction of rows set aside for validation.") @Default("0.1") @Min(0) @Max(0.9)
        double validationFraction,

        @JsonPropertyDescription(
                "The maximum number of tokens in a teacher's answer; one that is cut off there is not used.")
        @Default("256")
        @Min(1)
        int maxAnswerTokens,

        @JsonPropertyDescription("Fixes the mix, the shuffle and the split.") @Default("0")
        long seed,

        @JsonPropertyDescription("Where `teacher` is, if it is not in the catalogue.") @Nullable
        TeacherEndpoint teacherEndpoint,

        @JsonPropertyDescription("Has the teacher answer every row, not only those without an answer.")
        @Default("false")
        boolean rewrite,

        @JsonPropertyDescription("Answers that the teacher writes for a row, of which the judge keeps the best.")
        @Default("1")
        @Min(1)
        @Max(16)
        int bestOf,

        @JsonPropertyDescription("The model that scores answers, for `best_of` and `min_scores`.")
        @TeacherName
        @Nullable
        String judge,

        @JsonPropertyDescription("Where `judge` is, if it is not in the catalogue.") @Nullable
        TeacherEndpoint judgeEndpoint,

        @JsonPropertyDescription(
                "The audit flags that drop a row. By default all but `near_duplicate`, `personal_data` and `unwanted`.")
        @Nullable
        List<Finding> drop,

        @JsonPropertyDescription("The minimum `clarity`, `correctness` and `educational` score of a row that is kept.")
        @Nullable
        MinScores minScores,

        @JsonPropertyDescription("Replaces personal data and secrets with placeholders.") @Default("false")
        boolean redact,

        @JsonPropertyDescription(
                "For each input, its share of the rows, as in `{dataset: 3, dataset_2: 1}`. By default all rows of each.")
        @Nullable
        Map<String, Double> mix,

        @JsonPropertyDescription("The Jaccard similarity from which rows stay on one side of the split.")
        @Default("0.8")
        @Min(0.7)
        @Max(1)
        double similarity,

        @JsonPropertyDescription("A catalogue model to train on the result.") @ModelName @Nullable
        String studentModel,

        @JsonPropertyDescription(
                "Parameters of `train` for the student. With `objective: distill` it learns the token probabilities of `teacher`.")
        @Nullable
        JsonNode studentParams,

        @JsonPropertyDescription(Shard.MEANING) @Nullable Shard shard,

        @JsonPropertyDescription(DataOptions.MAX_DROPPED)
        @Default(DataOptions.DEFAULT_MAX_DROPPED)
        @Min(0)
        @Max(1)
        @Nullable
        Double maxDropped,

        @JsonPropertyDescription(DataOptions.SEND_PERSONAL_DATA) @Default("false")
        boolean sendPersonalData,

        @JsonPropertyDescription("Turns `redact` on, for a choice of `kinds` and with values to `allow`.") @Nullable
        RedactionOptions redaction,

        @JsonPropertyDescription(
                "How `mix` reaches its shares: `trim` leaves rows out, `repeat` repeats training rows, and `cap` keeps all of `dataset` and cuts the others to their share of it. By default `trim`.")
        @Nullable
        MixMode mixMode,

        @JsonPropertyDescription(
                "Writes preference pairs: the judge's worst of `best_of` is kept too, as the `rejected` answer. By default false.")
        @Nullable
        Boolean preferencePairs,

        @JsonPropertyDescription(AnswerSchema.MEANING) @Nullable
        String jsonSchema) {
    public static final List<String> INPUTS = List.of("dataset", "dataset_2", "dataset_3", "dataset_4");

    /** The flags that a row may have in distill's output. */
    public enum Finding {
        @JsonProperty("overlap")
        OVERLAP,
        @JsonProperty("conflict")
        CONFLICT,
        @JsonProperty("duplicate")
        DUPLICATE,
        @JsonProperty("too_long")
        TOO_LONG,
        @JsonProperty("broken_encoding")
        BROKEN_ENCODING,
        @JsonProperty("repetition")
        REPETITION,
        @JsonProperty("secret")
        SECRET,
        @JsonProperty("personal_data")
        PERSONAL_DATA,
        @JsonProperty("near_duplicate")
        NEAR_DUPLICATE,
        @JsonProperty("unwanted")
        UNWANTED
    }

    /** How inputs are brought into proportion. */
    public enum MixMode {
        @JsonProperty("trim")
        TRIM,
        @JsonProperty("repeat")
        REPEAT,
        @JsonProperty("cap")
        CAP
    }

    /** A floor for each of the judge's scores. */
    public record MinScores(
            @Default("1") @Min(1) @Max(5) double clarity,
            @Default("1") @Min(1) @Max(5) double correctness,
            @Default("1") @Min(1) @Max(5) double educational) {}

    public DistillParams {
        TeacherEndpoint.requireModel(TeacherChoice.TEACHER, teacher, teacherEndpoint);
        TeacherEndpoint.requireModel(TeacherChoice.JUDGE, judge, judgeEndpoint);
        AnswerSchema.requireJson(jsonSchema);
        require(jsonSchema == null || teacher != null, "'json_schema' needs a 'teacher'");
        require(!rewrite || teacher != null, "'rewrite' needs a 'teacher'");
        require(bestOf == 1 || (teacher != null && judge != null), "'best_of' needs a 'teacher' and a 'judge'");
        require(
                judge == null || bestOf > 1 || minScores != null,
                "a 'judge' has nothing to do without 'best_of' or 'min_scores'");
        require(!Boolean.TRUE.equals(preferencePairs) || bestOf > 1, "'preference_pairs' needs a 'best_of' above 1");
        require(mixMode == null || mix != null, "'mix_mode' needs a 'mix'");
        if (mix != null) {
            mix.forEach((input, share) -> {
                require(INPUTS.contains(input), "mix: " + NearMatch.unknown("input", input, INPUTS));
                require(share > 0, "mix: the share of '" + input + "' must be above 0");
            });
        }
        if (!Json.isAbsent(studentParams)) {
            require(studentModel != null, "'student_params' needs a 'student_model'");
            require(
                    !requireNonNull(studentParams).has("teacher"),
                    "student_params: the student's teacher is this step's own 'teacher'");
            require(
                    TrainObjective.in(studentParams) != TrainObjective.DISTILL
                            || (teacher != null
                                    && teacherEndpoint == null
                                    && EndpointReference.nameIn(teacher).isEmpty()),
                    "student_params: 'objective: distill' needs a 'teacher' with weights, and no 'teacher_endpoint' or running endpoint");
            TrainParams.requireSettings(
                    studentParams.isObject() ? studentSettings(studentParams, teacher, preferencePairs) : studentParams,
                    requireNonNull(studentModel),
                    "/student_params");
        }
    }

    public DistillParams(
            @Nullable String teacher,
            @Nullable Columns columns,
            double validationFraction,
            int maxAnswerTokens,
            long seed) {
        this(
                teacher,
                columns,
                validationFraction,
                maxAnswerTokens,
                seed,
                null,
                false,
                1,
                null,
                null,
                null,
                null,
                false,
                null,
                0.8,
                null,
                null);
    }

    public DistillParams(
            @Nullable String teacher,
            @Nullable Columns columns,
            double validationFraction,
            int maxAnswerTokens,
            long seed,
            @Nullable TeacherEndpoint teacherEndpoint,
            boolean rewrite,
            int bestOf,
            @Nullable String judge,
            @Nullable TeacherEndpoint judgeEndpoint,
            @Nullable List<Finding> drop,
            @Nullable MinScores minScores,
            boolean redact,
            @Nullable Map<String, Double> mix,
            double similarity,
            @Nullable String studentModel,
            @Nullable JsonNode studentParams) {
        this(
                teacher,
                columns,
                validationFraction,
                maxAnswerTokens,
                seed,
                teacherEndpoint,
                rewrite,
                bestOf,
                judge,
                judgeEndpoint,
                drop,
                minScores,
                redact,
                mix,
                similarity,
                studentModel,
                studentParams,
                null);
    }

    public DistillParams(
            @Nullable String teacher,
            @Nullable Columns columns,
            double validationFraction,
            int maxAnswerTokens,
            long seed,
            @Nullable TeacherEndpoint teacherEndpoint,
            boolean rewrite,
            int bestOf,
            @Nullable String judge,
            @Nullable TeacherEndpoint judgeEndpoint,
            @Nullable List<Finding> drop,
            @Nullable MinScores minScores,
            boolean redact,
            @Nullable Map<String, Double> mix,
            double similarity,
            @Nullable String studentModel,
            @Nullable JsonNode studentParams,
            @Nullable Shard shard) {
        this(
                teacher,
                columns,
                validationFraction,
                maxAnswerTokens,
                seed,
                teacherEndpoint,
                rewrite,
                bestOf,
                judge,
                judgeEndpoint,
                drop,
                minScores,
                redact,
                mix,
                similarity,
                studentModel,
                studentParams,
                shard,
                null,
                false,
                null,
                null,
                null,
                null);
    }

    /** Returns {@code studentParams} with what follows from this step: its teacher, and DPO for preference pairs. */
    public ObjectNode studentSettings() {
        return studentSettings(studentParams, teacher, preferencePairs);
    }

    private static ObjectNode studentSettings(
            @Nullable JsonNode given, @Nullable String teacher, @Nullable Boolean preferencePairs) {
        ObjectNode settings = Json.object();
        if (Boolean.TRUE.equals(preferencePairs)) {
            settings.put("objective", TrainObjective.DPO.label());
        }
        Json.orEmpty(given).forEachEntry(settings::set);
        return TrainObjective.in(settings) == TrainObjective.DISTILL ? settings.put("teacher", teacher) : settings;
    }

    private static void require(boolean met, String message) {
        if (!met) {
            throw new IllegalArgumentException(message);
        }
    }
}
