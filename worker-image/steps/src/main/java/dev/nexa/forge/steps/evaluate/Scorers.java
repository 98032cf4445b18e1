package dev.nexa.forge.steps.evaluate;

import dev.nexa.forge.catalogue.CatalogueModel;
import dev.nexa.forge.engine.encoder.EncoderModel;
import dev.nexa.forge.registry.EndpointReference;
import dev.nexa.forge.stages.EvaluateParams;
import dev.nexa.forge.stages.TeacherChoice;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.classify.EncoderClassifier;
import dev.nexa.forge.steps.classify.Encoders;
import dev.nexa.forge.steps.models.Checkpoint;
import dev.nexa.forge.steps.models.DataLosses;
import dev.nexa.forge.steps.models.ModelRunner;
import dev.nexa.forge.steps.teachers.TeacherSource;
import dev.nexa.forge.steps.teachers.Teachers;
import java.io.IOException;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Opens the model that a step scores, and its baseline. */
record Scorers(EvaluateParams params, Teachers teachers, StepContext context, DataLosses losses) {

    /**
     * @param name the artifact's id, or else the model's name
     * @param artifact the checkpoint that was loaded, or that an endpoint serves
     */
    record Opened(Scorer scorer, String name, @Nullable String artifact) implements AutoCloseable {
        @Override
        public void close() {
            scorer.close();
        }
    }

    Opened subject() throws IOException, InterruptedException {
        return params.teacher() == null
                ? stored(context.input("checkpoint"))
                : named(new TeacherChoice(TeacherChoice.TEACHER, params.teacher(), params.teacherEndpoint()));
    }

    /** Returns nothing where the model is compared with its own base. */
    Optional<Opened> baseline() throws IOException, InterruptedException {
        Optional<StepContext.Input> input = context.findInput(TeacherChoice.BASELINE);
        if (params.baseline() == null) {
            return input.isEmpty() ? Optional.empty() : Optional.of(stored(input.get()));
        }
        if (input.isEmpty() && Boolean.TRUE.equals(params.baselineOptional())) {
            losses.note((EndpointReference.nameIn(params.baseline()).isPresent()
                            ? "No model answers at "
                            : "The registry has no ")
                    + params.baseline() + ", so the model is compared with its base");
            return Optional.empty();
        }
        return Optional.of(
                named(new TeacherChoice(TeacherChoice.BASELINE, params.baseline(), params.baselineEndpoint())));
    }

    private Opened named(TeacherChoice choice) throws IOException, InterruptedException {
        Optional<StepContext.Input> input = context.findInput(choice.role());
        if (input.isPresent() && choice.deployedEndpoint().isEmpty()) {
            return stored(input.get());
        }
        if (TeacherSource.isRemote(choice, context)) {
            return new Opened(
                    new RemoteScorer(choice, teachers, context, losses),
                    choice.model(),
                    input.map(StepContext.Input::id).orElse(null));
        }
        CatalogueModel model = context.model(choice.model());
        return new Opened(local(Checkpoint.untuned(model, context.scratch())), model.name(), null);
    }

    private Opened stored(StepContext.Input input) throws InterruptedException {
        return new Opened(local(Checkpoint.open(input.folder())), input.id(), input.id());
    }

    private Scorer local(Checkpoint checkpoint) throws InterruptedException {
        ModelRunner runner = ModelRunner.of(checkpoint, params.precision(), params.quantize(), null, context);
        Optional<EncoderModel> encoder = Encoders.load(runner);
        return encoder.isEmpty()
                ? new DecoderScorer(runner, context, losses)
                : new EncoderScorer(
                        EncoderClassifier.of(encoder.get(), checkpoint.base().name()), checkpoint, context, losses);
    }
}
