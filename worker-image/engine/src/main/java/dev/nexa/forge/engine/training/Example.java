package dev.nexa.forge.engine.training;

import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.text.ChatFormat;
import dev.nexa.forge.engine.text.ChatTemplate;
import dev.nexa.forge.engine.text.Message;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;

/** A tokenized chat with a loss mask, which covers each answer and its end-of-turn token. */
public final class Example {
    private final int[] tokens;
    private final BitSet targets;

    private Example(int[] tokens, BitSet targets) {
        this.tokens = tokens;
        this.targets = targets;
    }

    public static Example of(List<Message> chat, ChatFormat format) {
        return of(chat, 1, format);
    }

    /** Earlier answers, such as those of few-shot examples, are masked out of the loss. */
    public static Example ofLastAnswer(List<Message> chat, ChatFormat format) {
        return of(chat, Math.max(1, chat.size() - 1), format);
    }

    private static Example of(List<Message> chat, int firstTurn, ChatFormat format) {
        String transcript = transcript(chat, format.template());
        int[] tokens = format.tokenizer().encode(transcript);
        BitSet targets = new BitSet();
        for (int turn = firstTurn; turn < chat.size(); turn++) {
            if (chat.get(turn).fromAssistant()) {
                String prompt = promptWithin(transcript, chat.subList(0, turn), format.template());
                int start = Arrays.mismatch(format.tokenizer().encode(prompt), tokens);
                if (!transcript.startsWith(prompt) || start < 1) {
                    throw new EngineException("The model's chat template does not write an answer straight after its"
                            + " prompt, so the tokens to learn cannot be found.");
                }
                targets.set(start, endOfTurn(tokens, start, format) + 1);
            }
        }
        if (targets.isEmpty()) {
            throw new EngineException("The chat has no assistant's answer to learn from.");
        }
        return new Example(tokens, targets);
    }

    /** Returns the number of tokens in the whole rendered chat. */
    public int length() {
        return tokens.length;
    }

    public int targetCount() {
        return targets.cardinality();
    }

    static long targetCount(List<Example> examples) {
        return examples.stream().mapToLong(Example::targetCount).sum();
    }

    /** Returns a hash that identifies a list of examples. */
    static long digest(List<Example> examples) {
        long digest = examples.size();
        for (Example example : examples) {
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

    public int token(int position) {
        return tokens[position];
    }

    public boolean isTarget(int position) {
        return targets.get(position);
    }

    /**
     * Mistral's template puts the system prompt before the last question, and leaves it out once that has its answer.
     * The model must learn the answer after the prompt that it will be given, so the two are joined where they agree.
     */
    private static String transcript(List<Message> chat, ChatTemplate template) {
        String transcript = template.transcript(chat);
        if (chat.size() < 3
                || !isSystem(chat.get(0))
                || !chat.get(chat.size() - 1).fromAssistant()) {
            return transcript;
        }
        String prompt = template.prompt(chat.subList(0, chat.size() - 1));
        if (transcript.startsWith(prompt)) {
            return transcript;
        }
        String bare = template.prompt(chat.subList(1, chat.size() - 1));
        return transcript.startsWith(bare) ? prompt + transcript.substring(bare.length()) : transcript;
    }

    /** With such a template, earlier answers follow no system prompt. */
    private static String promptWithin(String transcript, List<Message> turns, ChatTemplate template) {
        String prompt = template.prompt(turns);
        return transcript.startsWith(prompt) || turns.size() < 2 || !isSystem(turns.get(0))
                ? prompt
                : template.prompt(turns.subList(1, turns.size()));
    }

    private static boolean isSystem(Message turn) {
        return turn.role().equals("system");
    }

    private static int endOfTurn(int[] tokens, int start, ChatFormat format) {
        return IntStream.range(start, tokens.length)
                .filter(position -> format.endTokens().contains(tokens[position]))
                .findFirst()
                .orElseThrow(() -> new EngineException("The model's chat template does not end an answer with an"
                        + " end-of-sequence token, so the model could not learn to stop."));
    }
}
