package dev.nexa.forge.engine;

import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.formats.GgufModel;
import dev.nexa.forge.engine.formats.GgufType;
import dev.nexa.forge.engine.formats.HuggingFaceFolder;
import dev.nexa.forge.engine.formats.ModelFiles;
import dev.nexa.forge.engine.formats.OllamaModelfile;
import dev.nexa.forge.engine.formats.TokenizerFiles;
import dev.nexa.forge.engine.generation.BatchDecoder;
import dev.nexa.forge.engine.generation.Completion;
import dev.nexa.forge.engine.generation.GenerationRequest;
import dev.nexa.forge.engine.generation.LiveDecoder;
import dev.nexa.forge.engine.generation.Sampling;
import dev.nexa.forge.engine.llama.Adapter;
import dev.nexa.forge.engine.llama.FrozenAdapter;
import dev.nexa.forge.engine.llama.Llama;
import dev.nexa.forge.engine.llama.Projection;
import dev.nexa.forge.engine.llama.QuantisedSource;
import dev.nexa.forge.engine.lora.LoraAdapter;
import dev.nexa.forge.engine.lora.PeftFolder;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.tensors.Scopes;
import dev.nexa.forge.engine.tensors.TensorSource;
import dev.nexa.forge.engine.text.Chat;
import dev.nexa.forge.engine.text.ChatFormat;
import dev.nexa.forge.engine.text.Message;
import dev.nexa.forge.engine.text.TemplateOptions;
import dev.nexa.forge.engine.text.TokenizerDefinition;
import dev.nexa.forge.engine.text.Vocabularies;
import dev.nexa.forge.engine.training.AnswerLoss;
import dev.nexa.forge.engine.training.DistillationLoss;
import dev.nexa.forge.engine.training.Example;
import dev.nexa.forge.engine.training.Objective;
import dev.nexa.forge.engine.training.Trainer;
import dev.nexa.forge.engine.training.Training;
import dev.nexa.forge.engine.training.TrainingPlan;
import dev.nexa.forge.engine.training.TrainingSettings;
import dev.nexa.forge.engine.training.TrainingStep;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.function.IntConsumer;
import org.jspecify.annotations.Nullable;

/**
 * A language model that answers chats and can be fine-tuned. This is the engine's entry point. It is thread-safe, and
 * calls run one at a time. An invalid model, chat or setting is reported as an {@link EngineException}.
 */
public final class ChatModel implements LanguageModel, AutoCloseable {
    private final ModelFiles files;
    private final TokenizerDefinition storedTokenizer;
    private final ChatFormat format;
    private final Placement placement;
    private Llama model;

    /** Whether the weights differ from those in the files: they were trained, or hold the adapter. */
    private boolean changed;

    /** Whether the weights have been rounded to int8, so that only the files have them whole. */
    private boolean rounded;

    private @Nullable LoraAdapter adapter;
    private @Nullable LiveDecoder decoder;
    private boolean closed;

    private ChatModel(ModelFiles files, TokenizerDefinition storedTokenizer, ChatFormat format, Llama model) {
        this.storedTokenizer = storedTokenizer;
        this.files = files;
        this.format = format;
        this.placement = model.placement();
        this.model = model;
    }

    /** Loads a GGUF file or a Hugging Face folder. It is read again whenever one tuning replaces another. */
    public static ChatModel load(Path path, Placement placement) {
        return load(path, placement, TemplateOptions.NONE);
    }

    /** Loads a model with another chat template or with template variables. Whatever it saves carries them. */
    public static ChatModel load(Path path, Placement placement, TemplateOptions template) {
        ModelFiles stored = ModelFiles.open(path);
        ModelFiles files = new ModelFiles(stored.config(), template.applyTo(stored.tokenizer()), stored.weights());
        ChatFormat format = ChatFormat.of(files.tokenizer());
        try {
            return new ChatModel(
                    files, stored.tokenizer(), format, Llama.load(files.config(), files.weights(), placement));
        } catch (RuntimeException e) {
            format.close();
            throw e;
        }
    }

    public Placement placement() {
        return placement;
    }

    @Override
    public int contextLength() {
        return files.config().contextLength();
    }

    /** Returns the number of parameters of the base model, without any adapter. */
    public long parameterCount() {
        return files.config().parameterCount();
    }

    @Override
    public synchronized int[] tokenize(String text) {
        requireOpen();
        return format.tokenizer().encode(text);
    }

    /** Leaves special tokens out. */
    @Override
    public synchronized String detokenize(int[] tokens) {
        requireOpen();
        Arrays.stream(tokens).forEach(this::requireToken);
        return format.tokenizer().decode(Arrays.stream(tokens).boxed().toList());
    }

    /** Fails for an id that is not in the vocabulary. */
    @Override
    public void requireToken(int token) {
        files.config().requireToken(token);
    }

    /** Returns the number of tokens in this chat's rendered prompt. */
    public int promptLength(List<Message> chat) {
        return promptLength(Chat.of(chat));
    }

    @Override
    public synchronized int promptLength(Chat chat) {
        requireOpen();
        return format.prompt(chat).length;
    }

    @Override
    public String promptText(Chat chat) {
        return format.template().prompt(chat);
    }

    /** Returns the text that the model would generate if it gave exactly this chat's last answer. */
    @Override
    public synchronized String answerText(Chat chat) {
        return lastAnswer(chat).answerText(format.tokenizer());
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
     * @param progress is called repeatedly with the number of finished requests, and may throw to cancel the rest
     */
    @Override
    public synchronized List<Completion> generate(List<GenerationRequest> requests, IntConsumer progress) {
        return BatchDecoder.generate(answering(), format, requests, progress);
    }

    /** Starts answering requests as they arrive, until the model is closed. The adapter cannot change afterwards. */
    @Override
    public synchronized LiveDecoder serve() {
        requireOpen();
        if (decoder == null) {
            decoder = LiveDecoder.start(answering(), format);
        }
        return decoder;
    }

    /**
     * Serves a PEFT adapter without merging it, so that many share these weights and one batch. Closing the decoder frees
     * the adapter.
     *
     * @param adapterFolder is null for the model as it is
     * @param template is laid over the template in the model's files
     */
    public LiveDecoder serveBeside(@Nullable Path adapterFolder, TemplateOptions template) {
        return serve().beside(formatWith(template), () -> {
            if (adapterFolder == null) {
                return new FrozenAdapter(0);
            }
            try (LoraAdapter loaded = PeftFolder.read(adapterFolder, files.config(), placement)) {
                if (loaded.hasQuantisedBase()) {
                    throw new EngineException(
                            "The adapter was trained on its base in 4 bits, so it cannot share the original weights.");
                }
                return loaded.frozen();
            }
        });
    }

    private synchronized ChatFormat formatWith(TemplateOptions template) {
        requireOpen();
        return format.withTemplateOf(template.applyTo(storedTokenizer));
    }

    public Example example(List<Message> chat) {
        return example(Chat.of(chat), Integer.MAX_VALUE);
    }

    @Override
    public synchronized Example example(Chat chat, int maxTokens) {
        requireOpen();
        return Example.of(chat, format, maxTokens);
    }

    /** Works like {@link #example}, but only the last answer counts towards the loss. */
    public Example lastAnswer(List<Message> chat) {
        return lastAnswer(Chat.of(chat));
    }

    @Override
    public synchronized Example lastAnswer(Chat chat) {
        requireOpen();
        return Example.ofLastAnswer(chat, format);
    }

    @Override
    public synchronized List<Example> text(String text, int maxTokens) {
        requireOpen();
        return ChatTokenizer.text(text, maxTokens, files.tokenizer(), format);
    }

    /** Returns the mean cross-entropy of the examples' answer tokens. */
    public synchronized double loss(List<Example> examples) {
        return new AnswerLoss(answering(), Adapter.NONE).mean(examples);
    }

    /** Returns the cross-entropy of each answer token, for each example. */
    @Override
    public synchronized List<double[]> tokenLosses(List<Example> examples) {
        return new AnswerLoss(answering(), Adapter.NONE).ofTokens(examples);
    }

    /** Returns, for each answer, the log-probability that the model's reply to this chat starts with it. */
    public List<Double> logLikelihoods(List<Message> chat, List<String> answers) {
        return logLikelihoods(Chat.of(chat), answers);
    }

    @Override
    public synchronized List<Double> logLikelihoods(Chat chat, List<String> answers) {
        return LanguageModel.super.logLikelihoods(chat, answers);
    }

    /**
     * Trains from the weights that were loaded. The result replaces any earlier tuning.
     *
     * @param listener is called after each step, and may throw to cancel the training
     */
    public List<TrainingStep> train(
            List<Example> examples, TrainingSettings settings, Consumer<TrainingStep> listener) {
        return train(new Training(examples, settings), (step, saveSnapshot) -> listener.accept(step));
    }

    public List<TrainingStep> train(Training training, Training.Listener listener) {
        return train(AnswerLoss::new, TrainingPlan.of(training), null, listener);
    }

    /** Continues the PEFT adapter in this folder. The optimiser starts afresh. */
    public List<TrainingStep> trainFurther(Path adapterFolder, Training training, Training.Listener listener) {
        return train(AnswerLoss::new, TrainingPlan.of(training), adapterFolder, listener);
    }

    /**
     * Trains with any objective.
     *
     * @param adapterFolder a PEFT adapter to continue, which keeps its rank, scale and target modules
     */
    public synchronized <E> List<TrainingStep> train(
            Objective.Factory<E> objective,
            TrainingPlan<E> plan,
            @Nullable Path adapterFolder,
            Training.Listener listener) {
        requireFullPrecision();
        TrainingSettings settings = plan.settings();
        if (adapterFolder == null) {
            restore();
        } else {
            loadAdapter(adapterFolder);
        }
        model.unpack();
        if (adapter == null && settings.full()) {
            changed = true;
            return Trainer.train(objective.on(model, Adapter.NONE), model.parameters(), plan, listener);
        }
        if (adapter == null) {
            List<Projection> targets = model.config().projections(settings.targetModules());
            adapter = LoraAdapter.untrained(model, targets, settings.rank(), settings.alpha(), settings.seed());
        } else if (adapter.hasQuantisedBase() && !placement.quantised()) {
            throw new EngineException("The adapter was trained on a quantised model, and can continue only on that.");
        }
        return Trainer.train(objective.on(model, adapter), model, adapter, plan, listener);
    }

    /**
     * Returns the objective of learning this model's token probabilities. It must stay open and unchanged meanwhile.
     *
     * @throws EngineException if the student has another vocabulary
     */
    public synchronized Objective.Factory<Example> teach(ChatModel student, DistillationLoss.Settings settings) {
        Llama teacher = answering();
        Vocabularies.requireSame(
                format.tokenizer(),
                student.format.tokenizer(),
                Math.max(files.config().vocabularySize(), student.files.config().vocabularySize()));
        return (network, trained) -> new DistillationLoss(network, trained, teacher, settings);
    }

    /**
     * Loads the PEFT adapter in this folder, which all later answers use. One that was trained on a quantised model is
     * merged into those quantised values, which then take as much memory as the original ones.
     */
    public synchronized void loadAdapter(Path folder) {
        requireIdle();
        LoraAdapter loaded = PeftFolder.read(folder, files.config(), placement);
        restore();
        adapter = loaded;
    }

    /** Writes the adapter, the tokenizer and the chat template, as PEFT and transformers load them. */
    public synchronized void saveAdapter(Path folder, String baseModelName) throws IOException {
        requireOpen();
        if (adapter == null) {
            throw new IllegalStateException("No adapter has been trained or loaded.");
        }
        Files.createDirectories(folder);
        PeftFolder.write(folder, adapter, baseModelName);
        TokenizerFiles.write(folder, files.tokenizer(), contextLength());
    }

    /** Writes the whole model, with any adapter merged into it, as transformers loads it. */
    public synchronized void saveModel(Path folder) throws IOException {
        requireIdle();
        Files.createDirectories(folder);
        Scopes.write(() -> HuggingFaceFolder.write(folder, tuned(), placement, format.endTokens()));
    }

    /** Writes the whole model, with any adapter merged into it, as llama.cpp loads it. */
    public synchronized void saveGguf(Path file, GgufType type) throws IOException {
        requireIdle();
        Scopes.write(() -> GgufModel.write(file, tuned(), type));
    }

    /** Describes to Ollama the file that {@link #saveGguf} wrote. {@code system} is for chats without a system turn. */
    public synchronized OllamaModelfile ollamaModelfile(String ggufName, @Nullable String system) {
        requireOpen();
        return OllamaModelfile.of(ggufName, files.tokenizer(), format, system);
    }

    /** Fails now if {@link #saveGguf} would, so that no training is wasted. */
    public void requireGgufTokenizer() {
        GgufModel.requireWritable(files.config(), files.tokenizer());
    }

    /** Fails now if training an adapter on these modules would. */
    public void requireModules(List<String> targetModules) {
        files.config().projections(targetModules);
    }

    @Override
    public synchronized void close() {
        closed = true;
        if (decoder != null) {
            decoder.close();
            decoder = null;
        }
        dropAdapter();
        model.close();
        format.close();
    }

    private Llama answering() {
        requireOpen();
        merged().pack();
        rounded = placement.numberType() == Placement.NumberType.INT8;
        return model;
    }

    private Llama merged() {
        if (adapter != null && !changed) {
            if (adapter.hasQuantisedBase()) {
                reload(new QuantisedSource(files.weights()), placement.withQuantised(false));
            }
            changed = true;
            adapter.mergeInto(model);
        }
        return model;
    }

    /** A quantised model may not fit in memory once it is expanded, so its tensors are then made one at a time. */
    private ModelFiles tuned() {
        requireFullPrecision();
        TensorSource weights;
        if (model.placement().quantised()) {
            TensorSource base = new QuantisedSource(files.weights());
            weights = adapter == null ? base : adapter.addedTo(base);
        } else {
            weights = TensorSource.of(merged().weights());
        }
        return new ModelFiles(files.config(), files.tokenizer(), weights);
    }

    /** Reloads the weights from the files. */
    private void restore() {
        requireIdle();
        dropAdapter();
        if (changed || rounded) {
            reload(files.weights(), placement);
            changed = false;
            rounded = false;
        }
    }

    private void reload(TensorSource weights, Placement where) {
        model.close();
        // If reading fails, there is no model left.
        closed = true;
        model = Llama.load(files.config(), weights, where);
        closed = false;
    }

    private void dropAdapter() {
        if (adapter != null) {
            adapter.close();
            adapter = null;
        }
    }

    private void requireFullPrecision() {
        if (placement.numberType() == Placement.NumberType.INT8) {
            throw new EngineException("A model in int8 only answers and scores; it is neither trained nor saved.");
        }
    }

    private void requireIdle() {
        requireOpen();
        if (decoder != null) {
            throw new IllegalStateException("The model is being served.");
        }
    }

    /** Freed native memory would crash the process rather than throw. */
    private void requireOpen() {
        if (closed) {
            throw new IllegalStateException("The model is closed.");
        }
    }
}
