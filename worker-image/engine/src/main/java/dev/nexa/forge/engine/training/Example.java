package dev.nexa.forge.engine.training;

import dev.nexa.forge.engine.failures.UnusableChatException;
import dev.nexa.forge.engine.text.Chat;
import dev.nexa.forge.engine.text.ChatFormat;
import dev.nexa.forge.engine.text.Tokenizer;
import dev.nexa.forge.engine.text.TrainingText;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * A tokenized chat with a loss mask, which covers each answer and its end-of-turn token. If the template rewrites
 * earlier turns, the chat is learned as several {@link #sequences}, and the methods that take a position describe the
 * last of them.
 */
public final class Example {
    private final int[] tokens;
    private final BitSet targets;
    private final List<Example> earlier;
    private final Set<String> warnings;

    private Example(int[] tokens, BitSet targets, List<Example> earlier, Set<String> warnings) {
        this.tokens = tokens;
        this.targets = targets;
        this.earlier = List.copyOf(earlier);
        this.warnings = Set.copyOf(warnings);
    }

    /** Throws {@link UnusableChatException} for a chat that cannot be learned as it is. */
    public static Example of(Chat chat, ChatFormat format, int maxTokens) {
        return of(format.tokenize(chat, maxTokens), format);
    }

    public static Example of(ChatFormat.TokenizedChat chat, ChatFormat format) {
        List<Example> sequences = new ArrayList<>();
        for (int index = 0; index < chat.tokens().size(); index++) {
            int[] tokens = chat.tokens().get(index);
            sequences.add(new Example(
                    tokens, targets(chat.text().sequences().get(index), tokens, format), List.of(), Set.of()));
        }
        Example last = sequences.remove(sequences.size() - 1);
        return new Example(last.tokens, last.targets, sequences, chat.text().warnings());
    }

    /** Earlier answers, such as those of few-shot examples, are masked out of the loss. */
    public static Example ofLastAnswer(Chat chat, ChatFormat format) {
        return of(chat.withOnlyLastTurnTrained(), format, Integer.MAX_VALUE);
    }

    /** Puts a loss on every token from {@code firstTarget} on. */
    static Example ofTokens(int[] tokens, int firstTarget) {
        BitSet targets = new BitSet();
        targets.set(firstTarget, tokens.length);
        return new Example(tokens, targets, List.of(), Set.of());
    }

    /** Returns this example's prompt followed by another's answer, which is cut off at {@code maxTokens}. */
    Example withAnswerOf(Example other, int maxTokens) {
        int start = targets.nextSetBit(0);
        int otherStart = other.targets.nextSetBit(0);
        int length = Math.min(other.targets.length() - otherStart, maxTokens - start);
        int[] joined = Arrays.copyOf(tokens, start + length);
        System.arraycopy(other.tokens, otherStart, joined, start, length);
        BitSet moved = new BitSet();
        other.targets.get(otherStart, otherStart + length).stream().forEach(offset -> moved.set(start + offset));
        return new Example(joined, moved, List.of(), Set.of());
    }

    /** Returns the number of tokens in the whole rendered chat. */
    public int length() {
        return tokens.length;
    }

    /** Returns the number of tokens in all of the sequences. */
    public int totalLength() {
        return tokens.length + earlier.stream().mapToInt(Example::length).sum();
    }

    /** Returns the number of tokens that get a loss, in all of the sequences. */
    public int targetCount() {
        return targets.cardinality()
                + earlier.stream().mapToInt(Example::targetCount).sum();
    }

    /** Returns the text of the answer, without the token that ends it. */
    public String answerText(Tokenizer tokenizer) {
        return tokenizer.decode(IntStream.range(0, length())
                .filter(this::isTarget)
                .limit(targetCount() - 1)
                .mapToObj(this::token)
                .toList());
    }

    /** Returns one example for each sequence that the chat is learned as. */
    public List<Example> sequences() {
        return earlier.isEmpty()
                ? List.of(this)
                : Stream.concat(earlier.stream(), Stream.of(new Example(tokens, targets, List.of(), Set.of())))
                        .toList();
    }

    /** Returns sentences about what the user may not expect, such as reasoning that the template left out. */
    public Set<String> warnings() {
        return warnings;
    }

    public int token(int position) {
        return tokens[position];
    }

    public boolean isTarget(int position) {
        return targets.get(position);
    }

    static long targetCount(List<Example> examples) {
        return examples.stream().mapToLong(Example::targetCount).sum();
    }

    static long tokenCount(List<Example> examples) {
        return examples.stream().mapToLong(Example::totalLength).sum();
    }

    public static List<Example> sequences(List<Example> examples) {
        return examples.stream()
                .flatMap(example -> example.sequences().stream())
                .toList();
    }

    /** Returns a hash that identifies a list of examples. */
    static long digest(List<Example> examples) {
        long digest = examples.size();
        for (Example example : sequences(examples)) {
            digest = 1_000_003 * (1_000_003 * digest + Arrays.hashCode(example.tokens)) + example.targets.hashCode();
        }
        return digest;
    }

    /** The inputs stop before the last target, because nothing is predicted from it or from later tokens. */
    int[] inputs() {
        return Arrays.copyOf(tokens, targets.length() - 1);
    }

    IntStream targetPositions() {
        return targets.stream();
    }

    /** A token that holds the prompt's end and the answer's start counts as the answer's. */
    private static BitSet targets(TrainingText.Sequence sequence, int[] tokens, ChatFormat format) {
        BitSet targets = new BitSet();
        for (TrainingText.Span answer : sequence.answers()) {
            int start = Math.max(
                    1,
                    Arrays.mismatch(format.tokenizer().encode(sequence.text().substring(0, answer.start())), tokens));
            int end = IntStream.range(start, tokens.length)
                    .filter(position -> format.endTokens().contains(tokens[position]))
                    .findFirst()
                    .orElseThrow(
                            () -> new UnusableChatException(
                                    UnusableChatException.Reason.ANSWER_NOT_FOUND,
                                    "The model's tokenizer does not read the end of an answer as an end-of-sequence token, so the model could not learn to stop."));
            targets.set(start, end + 1);
        }
        return targets;
    }
}
