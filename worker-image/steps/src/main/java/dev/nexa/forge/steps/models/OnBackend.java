package dev.nexa.forge.steps.models;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.engine.ChatTokenizer;
import dev.nexa.forge.engine.LanguageModel;
import dev.nexa.forge.engine.RemoteModel;
import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.formats.JsonFiles;
import dev.nexa.forge.engine.generation.Guidance;
import dev.nexa.forge.engine.lora.PeftFolder;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.resources.Backend;
import dev.nexa.forge.resources.Precision;
import dev.nexa.forge.resources.Progress;
import dev.nexa.forge.steps.ModelContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.backends.ModelServer;
import dev.nexa.forge.steps.backends.PythonEnvironment;
import dev.nexa.forge.steps.backends.ServerCommand;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.reflect.Member;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Runs a checkpoint on vLLM where there is a GPU, and else on transformers. {@code why} the engine does not. */
record OnBackend(
        Checkpoint checkpoint, @Nullable Precision precision, boolean vllm, int gpus, String why, ModelContext context)
        implements ModelRunner {
    /** vLLM keeps room for this many adapters of this rank on the GPU. */
    private static final int POOL_ADAPTERS = 8;

    private static final int POOL_RANK = 64;

    static OnBackend of(
            Checkpoint checkpoint, @Nullable Precision precision, boolean namesVllm, String why, ModelContext context) {
        int gpus = Models.gpusForBackend(context);
        // A Pod in Axolotl's image has only transformers, which can use its GPUs too.
        boolean vllm = namesVllm
                || (gpus > 0
                        && (PythonEnvironment.isAvailable(Backend.VLLM, context)
                                || !PythonEnvironment.inBackendImage(context)));
        PythonEnvironment.require(vllm ? Backend.VLLM : Backend.AXOLOTL, why, context);
        return new OnBackend(checkpoint, precision, vllm, gpus, why, context);
    }

    @Override
    public void requireGuidance(Guidance guidance) {
        if (guidance.grammar() != null) {
            throw new StepFailure(
                    FailureReason.INVALID_SPEC, why + ", and only the engine holds answers to a 'json_schema'");
        }
    }

    @Override
    public LanguageModel base() throws InterruptedException {
        return open(baseFolder(), null);
    }

    @Override
    public LanguageModel tuned() throws InterruptedException {
        if (!checkpoint.isTuned()) {
            return base();
        }
        Optional<Path> whole = checkpoint
                .wholeModel()
                .or(() -> Optional.of(checkpoint.merged()).filter(Files::exists));
        return whole.isPresent() ? open(whole.get(), null) : open(baseFolder(), checkpoint.folder());
    }

    @Override
    public LanguageModel tune(LanguageModel base) throws InterruptedException {
        base.close();
        return tuned();
    }

    @Override
    public SharedBase share() throws InterruptedException {
        Path weights = baseFolder();
        ModelServer server = reporting(
                () -> start(new ServerCommand(vllm, weights, precision, gpus, false, POOL_RANK, POOL_ADAPTERS)));
        return new SharedBase() {
            @Override
            public Member add(Checkpoint member) {
                try {
                    if (member.isTuned()) {
                        requireShareable(member.folder());
                    }
                    LanguageModel model =
                            remote(weights, member, server, member.isTuned() ? member.folder() : null, false);
                    return new Member(model, model.serve(), model::close);
                } catch (IOException | EngineException e) {
                    throw new StepFailure(
                            FailureReason.INVALID_DATA, "the checkpoint cannot be used: " + e.getMessage(), e);
                }
            }

            @Override
            public void close() {
                server.close();
            }
        };
    }

    private static void requireShareable(Path adapter) {
        if (PeftFolder.hasQuantisedBase(adapter)) {
            throw new EngineException(
                    "The adapter was trained on its base in 4 bits, so it cannot share the original weights.");
        }
        PeftFolder.changeOfBase(adapter).ifPresent(setting -> {
            throw new EngineException("The adapter's " + setting + " changes its base, so it cannot share that.");
        });
    }

    private Path baseFolder() throws InterruptedException {
        Path weights = checkpoint.baseWeights(context);
        return reporting(() -> Models.asFolder(checkpoint.base().name(), weights, precision, context));
    }

    private LanguageModel open(Path weights, @Nullable Path adapter) throws InterruptedException {
        return reporting(() -> {
            boolean quantised = adapter != null && PeftFolder.hasQuantisedBase(adapter);
            if (quantised && vllm) {
                throw new EngineException(
                        "vLLM lacks the 4-bit values that the adapter was trained on; train it with `export: [merged]`.");
            }
            if (vllm && adapter != null) {
                PeftFolder.changeOfBase(adapter)
                        .or(() -> PeftFolder.unsupported(adapter).filter("use_dora"::equals))
                        .ifPresent(setting -> {
                            throw new EngineException(
                                    "vLLM takes no adapter with " + setting + "; train it with `export: [merged]`.");
                        });
            }
            int rank = adapter == null ? 0 : rankOf(JsonFiles.read(adapter.resolve("adapter_config.json")));
            ModelServer server = start(new ServerCommand(vllm, weights, precision, gpus, quantised, rank, 1));
            try {
                return remote(weights, checkpoint, server, adapter, true);
            } catch (IOException | RuntimeException e) {
                server.close();
                throw e;
            }
        });
    }

    private static int rankOf(JsonNode settings) {
        return Stream.concat(
                        Stream.of(settings.path("r")),
                        settings.path("rank_pattern").valueStream())
                .mapToInt(JsonNode::asInt)
                .max()
                .orElseThrow();
    }

    private static LanguageModel remote(
            Path weights, Checkpoint checkpoint, ModelServer server, @Nullable Path adapter, boolean owner)
            throws IOException {
        ChatTokenizer tokenizer = ChatTokenizer.open(weights, checkpoint.template(null, null));
        try {
            return new RemoteModel(tokenizer, server.model(adapter, owner));
        } catch (IOException | RuntimeException e) {
            tokenizer.close();
            throw e;
        }
    }

    private ModelServer start(ServerCommand command) throws IOException, InterruptedException {
        String name = checkpoint.base().name();
        context.log("%s, so %s runs %s".formatted(why, command.program(), name));
        PythonEnvironment python = PythonEnvironment.of(vllm ? Backend.VLLM : Backend.AXOLOTL, why, context);
        context.progress(Progress.of("loading " + name));
        if (gpus > 0) {
            context.usesGpu();
        }
        return ModelServer.start(command, python, context);
    }

    private interface Loading<T> {
        T run() throws IOException, InterruptedException;
    }

    private <T> T reporting(Loading<T> loading) throws InterruptedException {
        try {
            return loading.run();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        } catch (EngineException e) {
            throw Models.unavailable(checkpoint.base().name(), e);
        }
    }
}
