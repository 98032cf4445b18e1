package dev.nexa.forge.engine.encoder;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.formats.JsonFiles;
import dev.nexa.forge.engine.formats.Safetensors;
import dev.nexa.forge.engine.formats.SafetensorsFolder;
import dev.nexa.forge.engine.tensors.Matrix;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.tensors.Scopes;
import dev.nexa.forge.engine.tensors.Tensors;
import dev.nexa.forge.engine.tensors.Torch;
import dev.nexa.forge.engine.training.Training;
import dev.nexa.forge.engine.training.TrainingPlan;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.function.IntConsumer;
import java.util.stream.Stream;
import org.bytedeco.pytorch.Tensor;
import org.bytedeco.pytorch.global.torch;
import org.jspecify.annotations.Nullable;

/**
 * A BERT-like model that embeds texts, and classifies them if it has a head. It is thread-safe, and calls run one at a
 * time. An invalid model or setting is reported as an {@link EngineException}.
 */
public final class EncoderModel implements AutoCloseable {

    /** A pair needs room for its special tokens and some of each text. */
    private static final int MIN_LENGTH = 8;

    private static final String TOKENIZER_SETTINGS = "tokenizer_config.json";
    private static final List<String> TOKENIZER_FILES =
            List.of("tokenizer.json", "special_tokens_map.json", WordPieceVocabulary.FILE);

    private final EncoderFiles files;
    private final SentenceModules modules;
    private final EncoderTokenizer tokenizer;
    private final Encoder encoder;
    private final int maxLength;
    private @Nullable Classes classes;
    private @Nullable Head head;
    private boolean closed;

    private EncoderModel(
            EncoderFiles files, SentenceModules modules, EncoderTokenizer tokenizer, Encoder encoder, int maxLength) {
        this.files = files;
        this.modules = modules;
        this.tokenizer = tokenizer;
        this.encoder = encoder;
        this.maxLength = maxLength;
    }

    /** Whether this is a Hugging Face folder of a family that this class loads. */
    public static boolean isEncoder(Path model) {
        Path config = model.resolve(EncoderConfig.FILE);
        return Files.isRegularFile(config) && isEncoder(JsonFiles.read(config));
    }

    /** Takes the content of a {@code config.json}. */
    public static boolean isEncoder(JsonNode config) {
        return EncoderFamily.of(config).isPresent();
    }

    /** {@code maxLength} replaces the model's own limit on a text's tokens, up to the positions that it has. */
    public static EncoderModel load(Path folder, Placement placement, @Nullable Integer maxLength) {
        Torch.prepare(placement);
        EncoderFiles files = EncoderFiles.open(folder);
        SentenceModules modules = SentenceModules.read(files);
        int limit = Math.min(files.config().contextLength(), maxLength == null ? ownLimit(files) : maxLength);
        if (limit < MIN_LENGTH) {
            throw new EngineException("An encoder's max_length must be at least " + MIN_LENGTH + ".");
        }
        Optional<Classes> classes = Classes.read(files);
        Optional<Double> meanWeight = classes.flatMap(known -> ClassifierLayout.meanWeight(files));
        EncoderConfig config = files.config().withLayers(files.config().layers() - (meanWeight.isPresent() ? 1 : 0));
        EncoderTokenizer tokenizer = new EncoderTokenizer(files, limit);
        EncoderModel model;
        try {
            Encoder encoder = new Encoder(config, EncoderWeights.load(files, config, placement), placement);
            model = new EncoderModel(files, modules, tokenizer, encoder, limit);
        } catch (RuntimeException e) {
            tokenizer.close();
            throw e;
        }
        classes.ifPresent(known -> model.loadHead(known, meanWeight));
        return model;
    }

    public Placement placement() {
        return encoder.placement();
    }

    /** Returns the most tokens that it reads of a text, with the special ones. */
    public int maxLength() {
        return maxLength;
    }

    public int hiddenSize() {
        return encoder.config().hiddenSize();
    }

    public synchronized long parameterCount() {
        unpack();
        return Scopes.call(() -> encoder.weights().byName(encoder.config().family()).values().stream()
                        .mapToLong(Tensor::numel)
                        .sum())
                + (classes == null ? 0 : classes.labels().size() * (hiddenSize() + 1L));
    }

    /** Is empty for a model that has no head for classifying texts. */
    public synchronized Optional<Classes> classes() {
        return Optional.ofNullable(classes);
    }

    /** Tokenizes a text, or a pair of texts. Whatever exceeds {@link #maxLength} is cut off, and the result says so. */
    public synchronized EncodedText encode(String text, @Nullable String second) {
        requireOpen();
        return tokenizer.encode(text, second);
    }

    /** Returns each text's embedding, as sentence-transformers computes it. */
    public synchronized List<float[]> embed(List<EncodedText> texts) {
        if (!modules.unsupported().isEmpty()) {
            throw new EngineException("This model's embeddings need " + modules.unsupported() + ", which Forge lacks.");
        }
        return infer(texts, (states, packed) -> modules.embed(states, packed, placement()), done -> {});
    }

    /**
     * Returns each text's logits, in the order of the labels.
     *
     * @param progress receives the number of texts that are done, and may throw to cancel the rest
     */
    public synchronized List<float[]> logits(List<EncodedText> texts, IntConsumer progress) {
        if (head == null) {
            throw new EngineException("This encoder has no head for classifying texts.");
        }
        return infer(texts, head::logits, progress);
    }

    /** Returns the mean cross-entropy of these rows' labels. */
    public double loss(List<LabelledText> rows, IntConsumer progress) {
        List<float[]> logits = logits(ClassLoss.texts(rows), progress);
        int[] labels = rows.stream().mapToInt(LabelledText::label).toArray();
        return Scopes.call(
                () -> torch.cross_entropy_loss(Tensors.matrix(logits), Tensors.indices(labels, Placement.cpu()))
                        .item_double());
    }

    /**
     * Replaces any head with one for these classes. The encoder is fine-tuned too if the settings say {@code full}.
     *
     * @param embedded receives the number of rows that are embedded, each time that the head is fitted
     */
    public synchronized ClassifierTrainer.Result train(
            Classes wanted, TrainingPlan<LabelledText> plan, Training.Listener listener, IntConsumer embedded) {
        requireOpen();
        dropHead();
        ClassifierTrainer.Trained trained = new ClassifierTrainer(
                        LinearHead.Features.of(encoder, modules.pooling()),
                        plan,
                        wanted.labels().size(),
                        listener,
                        embedded)
                .train();
        head = trained.head();
        classes = wanted;
        return trained.result();
    }

    /** Writes a trained classifier, as transformers' {@code AutoModelForSequenceClassification} loads it. */
    public synchronized void save(Path folder) throws IOException {
        unpack();
        if (classes == null || !(head instanceof LinearHead trained)) {
            throw new IllegalStateException("No classifier has been trained.");
        }
        Files.createDirectories(folder);
        Scopes.write(
                () -> Safetensors.write(folder.resolve(SafetensorsFolder.WEIGHTS), ClassifierLayout.tensors(trained)));
        EncoderFamily family = encoder.config().family();
        ObjectNode config = files.json().deepCopy();
        config.remove(List.of("_name_or_path", "auto_map", "dtype"));
        config.put(family.layersKey(), encoder.config().layers() + 1).put("torch_dtype", "float32");
        config.putArray("architectures").add(family.classifierClass());
        classes.writeTo(config);
        modules.writeTo(config);
        JsonFiles.write(folder.resolve(EncoderConfig.FILE), config);
        saveTokenizer(folder);
    }

    @Override
    public synchronized void close() {
        if (!closed) {
            closed = true;
            dropHead();
            encoder.weights().close();
            tokenizer.close();
        }
    }

    private void saveTokenizer(Path folder) throws IOException {
        for (String name : TOKENIZER_FILES) {
            if (Files.exists(files.folder().resolve(name))) {
                Files.write(
                        folder.resolve(name), Files.readAllBytes(files.folder().resolve(name)));
            }
        }
        ObjectNode settings = files.optional(TOKENIZER_SETTINGS) instanceof ObjectNode given
                ? given
                : JsonNodeFactory.instance.objectNode();
        settings.put("model_max_length", maxLength).remove(List.of("auto_map", "max_length"));
        JsonFiles.write(folder.resolve(TOKENIZER_SETTINGS), settings);
    }

    private void loadHead(Classes known, Optional<Double> meanWeight) {
        try {
            int count = known.labels().size();
            head = meanWeight.isPresent()
                    ? ClassifierLayout.read(files, new LinearHead.Features(encoder, meanWeight.get()), count)
                    : ClsHead.load(files, encoder, count);
            classes = known;
        } catch (RuntimeException e) {
            close();
            throw e;
        }
    }

    private List<float[]> infer(
            List<EncodedText> texts, BiFunction<Tensor, PackedTexts, Tensor> reading, IntConsumer progress) {
        requireOpen();
        encoder.weights().matrices().forEach(Matrix::pack);
        return Inference.rows(encoder, texts, reading, progress);
    }

    /** sentence-transformers' limit comes first, as the model was trained with it. */
    private static int ownLimit(EncoderFiles files) {
        return Stream.of(
                        files.optional("sentence_bert_config.json").path("max_seq_length"),
                        files.optional(TOKENIZER_SETTINGS).path("model_max_length"))
                .filter(JsonNode::isInt)
                .mapToInt(JsonNode::asInt)
                .findFirst()
                .orElse(Integer.MAX_VALUE);
    }

    private void unpack() {
        requireOpen();
        encoder.weights().matrices().forEach(Matrix::unpack);
    }

    private void dropHead() {
        if (head != null) {
            head.close();
        }
        head = null;
        classes = null;
    }

    /** Freed native memory would crash the process rather than throw. */
    private void requireOpen() {
        if (closed) {
            throw new IllegalStateException("The model is closed.");
        }
    }
}
