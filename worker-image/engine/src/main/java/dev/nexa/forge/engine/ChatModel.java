package dev.nexa.forge.engine;

import dev.nexa.forge.engine.formats.ModelFiles;
import dev.nexa.forge.engine.formats.TokenizerFiles;
import dev.nexa.forge.engine.generation.BatchDecoder;
import dev.nexa.forge.engine.generation.Completion;
import dev.nexa.forge.engine.generation.GenerationRequest;
import dev.nexa.forge.engine.generation.LiveDecoder;
import dev.nexa.forge.engine.generation.Sampling;
import dev.nexa.forge.engine.llama.Adapter;
import dev.nexa.forge.engine.llama.Llama;
import dev.nexa.forge.engine.lora.LoraAdapter;
import dev.nexa.forge.engine.lora.PeftFolder;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.text.ChatFormat;
import dev.nexa.forge.engine.text.Message;
import dev.nexa.forge.engine.text.TokenizerDefinition;
import dev.nexa.forge.engine.training.AnswerLoss;
import dev.nexa.forge.engine.training.Example;
import dev.nexa.forge.engine.training.Likelihoods;
import dev.nexa.forge.engine.training.LoraTrainer;
import dev.nexa.forge.engine.training.TrainingSettings;
import dev.nexa.forge.engine.training.TrainingStep;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.DoubleAdder;
import java.util.function.Consumer;
import java.util.function.IntConsumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A language model that answers chats and can be fine-tuned: the engine's front door. Threads may share one, and take
 * turns. What is wrong with a model, a chat or a setting is reported as an {@link EngineException}.
 */
public final class ChatModel implements AutoCloseable {
    private final Llama model;
    private final ChatFormat format;
    private final TokenizerDefinition tokenizer;
    private @Nullable LoraAdapter adapter;
    private @Nullable LiveDecoder decoder;
    private boolean closed;

    private ChatModel(Llama model, ChatFormat format, TokenizerDefinition tokenizer) {
        this.model = model;
        this.format = format;
        this.tokenizer = tokenizer;
    }

    /** Loads a GGUF file or a Hugging Face folder. */
    public static ChatModel load(Path path, Placement placement) {
        ModelFiles files = ModelFiles.open(path);
        ChatFormat format = ChatFormat.of(files.tokenizer());
        try {
            return new ChatModel(Llama.load(files.config(), files.weights(), placement), format, files.tokenizer());
        } catch (RuntimeException e) {
            format.close();
            throw e;
        }
    }

    public Placement placement() {
        return model.placement();
    }

    public int contextLength() {
        return model.config().contextLength();
    }

    /** Of the base model, without any adapter. */
    public long parameterCount() {
        return model.config().parameterCount();
    }

    public synchronized int[] tokenize(String text) {
        requireOpen();
        return format.tokenizer().encode(text);
    }

    /** The tokens that the model reads before it answers this chat. */
    public synchronized int promptLength(List<Message> chat) {
        requireOpen();
        return format.prompt(chat).length;
    }

    /** Answers the chats, in order. Each draws its own seed from the given one, so equal chats get varied answers. */
    public List<Completion> generate(List<List<Message>> chats, Sampling sampling) {
        SplittableRandom seeds = new SplittableRandom(sampling.seed());
        List<GenerationRequest> requests = new ArrayList<>();
        chats.forEach(chat -> requests.add(new GenerationRequest(chat, sampling.withSeed(seeds.nextLong()))));
        return generate(requests, finished -> {});
    }

    /**
     * Answers any number of requests, in order, batching them as memory allows.
     *
     * @param progress is told again and again how many are finished, and may throw to abandon the rest
     */
    public synchronized List<Completion> generate(List<GenerationRequest> requests, IntConsumer progress) {
        requireOpen();
        return BatchDecoder.generate(model, activeAdapter(), format, requests, progress);
    }

    /** Answers requests as they come, until the model is closed. Its adapter cannot change any more. */
    public synchronized LiveDecoder serve() {
        requireOpen();
        if (decoder == null) {
            decoder = LiveDecoder.start(model, activeAdapter(), format);
        }
        return decoder;
    }

    public synchronized Example example(List<Message> chat) {
        requireOpen();
        return Example.of(chat, format);
    }

    /** The mean cross-entropy of the examples' answer tokens. */
    public synchronized double loss(List<Example> examples) {
        requireOpen();
        DoubleAdder loss = new DoubleAdder();
        AnswerLoss.inParts(model, activeAdapter(), examples, part -> loss.add(part.item_double()));
        return loss.sum();
    }

    /** For each answer, the log-probability that the model's reply to this chat starts with it. */
    public synchronized List<Double> logLikelihoods(List<Message> chat, List<String> answers) {
        requireOpen();
        return Likelihoods.of(
                model,
                activeAdapter(),
                answers.stream()
                        .map(answer -> Example.of(
                                Stream.concat(chat.stream(), Stream.of(Message.assistant(answer)))
                                        .toList(),
                                format))
                        .toList());
    }

    /**
     * Trains a new LoRA adapter, which replaces any earlier one.
     *
     * @param listener hears of each step, and may throw to abandon the training
     */
    public synchronized List<TrainingStep> train(
            List<Example> examples, TrainingSettings settings, Consumer<TrainingStep> listener) {
        requireOpen();
        LoraAdapter fresh = LoraAdapter.untrained(model, settings.rank(), settings.alpha(), settings.seed());
        use(fresh);
        return new LoraTrainer(model, fresh, settings).train(examples, listener);
    }

    /** From now on, answers with the PEFT adapter in this folder. */
    public synchronized void loadAdapter(Path folder) {
        requireOpen();
        use(PeftFolder.read(folder, model));
    }

    /** Writes the adapter, the tokenizer and the chat template, as PEFT and transformers load them. */
    public synchronized void saveAdapter(Path folder, String baseModelName) throws IOException {
        requireOpen();
        if (adapter == null) {
            throw new IllegalStateException("No adapter has been trained or loaded.");
        }
        Files.createDirectories(folder);
        PeftFolder.write(folder, adapter, baseModelName);
        TokenizerFiles.write(folder, tokenizer, contextLength());
    }

    @Override
    public synchronized void close() {
        closed = true;
        if (decoder != null) {
            decoder.close();
            decoder = null;
        }
        use(null);
        model.close();
        format.close();
    }

    private Adapter activeAdapter() {
        return adapter == null ? Adapter.NONE : adapter;
    }

    private void use(@Nullable LoraAdapter replacement) {
        if (decoder != null) {
            throw new IllegalStateException("The model is being served.");
        }
        if (adapter != null) {
            adapter.close();
        }
        adapter = replacement;
    }

    /** Freed native memory would crash the process rather than throw. */
    private void requireOpen() {
        if (closed) {
            throw new IllegalStateException("The model is closed.");
        }
    }
}
