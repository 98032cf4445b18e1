package dev.nexa.forge.steps.predict;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.engine.LanguageModel;
import dev.nexa.forge.engine.encoder.EncoderModel;
import dev.nexa.forge.engine.generation.Guidance;
import dev.nexa.forge.engine.text.Chat;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.stages.PredictParams;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.classify.DecoderClassifier;
import dev.nexa.forge.steps.classify.EncoderClassifier;
import dev.nexa.forge.steps.classify.Encoders;
import dev.nexa.forge.steps.classify.LabelSets;
import dev.nexa.forge.steps.models.AnswerSchemas;
import dev.nexa.forge.steps.models.Checkpoint;
import dev.nexa.forge.steps.models.ModelRunner;
import java.util.List;
import java.util.Optional;
import java.util.function.IntConsumer;

/** A loaded model that answers prompts a block at a time. */
interface Predictor extends AutoCloseable {
    /** The outcomes of some prompts, in order, and the tokens that the model read and wrote for them. */
    record Answers(List<Outcome> outcomes, long tokensRead, long tokensWritten) {}

    /** Returns how many rows fill the model's batches, and are done soon enough to be little loss in a crash. */
    int blockRows();

    /** Throws {@link UnusableChatException} for a prompt that {@link #answer} would fail on. */
    void requireUsable(Chat prompt);

    Answers answer(List<Chat> prompts, IntConsumer progress);

    @Override
    void close();

    static Predictor open(PredictParams params, StepContext context) throws InterruptedException {
        Checkpoint checkpoint = Checkpoint.open(context.input("checkpoint").folder());
        ModelRunner runner = ModelRunner.of(checkpoint, params.precision(), params.quantize(), null, context);
        Guidance guidance = AnswerSchemas.guidance(params.jsonSchema());
        runner.requireGuidance(guidance);
        Optional<EncoderModel> encoder = Encoders.load(runner);
        if (encoder.isPresent()) {
            if (params.labels() != null || params.asksForText()) {
                encoder.get().close();
                throw new StepFailure(
                        FailureReason.INVALID_SPEC,
                        "an encoder chooses among the labels of its head, so it takes none of `labels`, `max_new_tokens`, `json_schema` and `constrain_labels: false`");
            }
            return new LabelPredictor(
                    EncoderClassifier.of(encoder.get(), checkpoint.base().name()), 4096);
        }
        Optional<List<String>> labels = params.asksForText()
                ? Optional.empty()
                : Optional.ofNullable(params.labels()).or(() -> LabelSets.of(checkpoint));
        if (labels.isEmpty() && Boolean.TRUE.equals(params.constrainLabels())) {
            throw new StepFailure(
                    FailureReason.INVALID_SPEC,
                    "the checkpoint was not trained on a set of labels; list them in `labels`");
        }
        LanguageModel model = runner.tuned();
        if (labels.isPresent()) {
            context.log("The model chooses among " + labels.get().size() + " labels");
            return new LabelPredictor(new DecoderClassifier(model, labels.get()), 128);
        }
        context.log("The model writes its own answers");
        return new TextPredictor(
                model, requireNonNullElse(params.maxNewTokens(), PredictParams.DEFAULT_MAX_NEW_TOKENS), guidance);
    }
}
