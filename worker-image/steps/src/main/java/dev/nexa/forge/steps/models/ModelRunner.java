package dev.nexa.forge.steps.models;

import dev.nexa.forge.engine.ChatModel;
import dev.nexa.forge.engine.LanguageModel;
import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.generation.Decoder;
import dev.nexa.forge.engine.generation.Guidance;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.text.TemplateOptions;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.resources.Backend;
import dev.nexa.forge.resources.Precision;
import dev.nexa.forge.resources.Quantization;
import dev.nexa.forge.steps.ModelContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.backends.PythonEnvironment;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Runs a checkpoint's chat model: on Forge's engine where that can, else on another backend. The caller closes the models. */
public sealed interface ModelRunner permits ModelRunner.OnEngine, OnBackend {

    /** {@code backend} is the one that the user has named, if any. */
    static ModelRunner of(
            Checkpoint checkpoint,
            @Nullable Precision precision,
            @Nullable Quantization quantize,
            @Nullable Backend backend,
            ModelContext context)
            throws InterruptedException {
        Optional<String> why = whyNotEngine(EngineSupport.of(checkpoint, context), backend, context);
        if (why.isEmpty()) {
            return new OnEngine(checkpoint, Models.placement(precision, quantize, context), context);
        }
        if (quantize == Quantization.INT8) {
            throw new StepFailure(
                    FailureReason.INVALID_SPEC, why.get() + ", and only the engine has int8; set `quantize: none`");
        }
        return OnBackend.of(checkpoint, precision, backend == Backend.VLLM, why.get(), context);
    }

    private static Optional<String> whyNotEngine(EngineSupport model, @Nullable Backend backend, ModelContext context) {
        if (backend != null) {
            return Optional.of("The endpoint names vLLM").filter(any -> backend == Backend.VLLM);
        }
        return model.lack()
                .or(() -> Optional.of("Another of the step's models needs this image, in which the engine has no GPU")
                        .filter(any -> model.isPortable()
                                && context.requestedGpus() > 0
                                && PythonEnvironment.inBackendImage(context)));
    }

    Checkpoint checkpoint();

    /** Loads the base, with the checkpoint's template. */
    LanguageModel base() throws InterruptedException;

    LanguageModel tuned() throws InterruptedException;

    /** Returns the tuned model. The one from {@link #base} is modified or closed. */
    LanguageModel tune(LanguageModel base) throws InterruptedException;

    /** Loads the base for adapters to share. */
    SharedBase share() throws InterruptedException;

    /** Throws {@link StepFailure} if it cannot hold an answer to a grammar. */
    default void requireGuidance(Guidance guidance) {}

    /** One copy of a base model. */
    interface SharedBase extends AutoCloseable {
        /** Closing the member frees its adapter. Its folder may go at once. */
        Member add(Checkpoint checkpoint);

        @Override
        void close();
    }

    record Member(LanguageModel model, Decoder decoder, Runnable closing) {}

    record OnEngine(Checkpoint checkpoint, Placement placement, ModelContext context) implements ModelRunner {
        @Override
        public LanguageModel base() throws InterruptedException {
            return checkpoint.loadBase(placement, context);
        }

        @Override
        public LanguageModel tuned() throws InterruptedException {
            return checkpoint.loadTuned(placement, context);
        }

        @Override
        public LanguageModel tune(LanguageModel base) {
            return checkpoint.tune((ChatModel) base, context);
        }

        @Override
        public SharedBase share() throws InterruptedException {
            String name = checkpoint.base().name();
            // Each member brings its own template, and the base need not have one that works.
            ChatModel model = Models.load(
                    name,
                    checkpoint.baseWeightsFitting(placement, context),
                    TemplateOptions.exactly("{{ messages }}"),
                    placement,
                    context);
            try {
                model.serve();
            } catch (EngineException e) {
                model.close();
                throw Models.unavailable(name, e);
            }
            return new SharedBase() {
                @Override
                public Member add(Checkpoint member) {
                    Decoder decoder = member.serveBeside(model);
                    return new Member(model, decoder, decoder::close);
                }

                @Override
                public void close() {
                    model.close();
                }
            };
        }
    }
}
