package dev.nexa.forge.engine.generation;

import dev.nexa.forge.engine.llama.FrozenAdapter;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * Guesses an answer's next tokens, so that one pass can check several. A guess is kept only where the model then chooses
 * the same token, so it changes no answer.
 */
final class Drafts {
    static final int MAX_TOKENS = 8;

    private static final int CONTEXT = 4;
    private static final int MAX_CONTEXTS = 50_000;
    private static final int MAX_SEARCHED = 4096;

    /** What followed a context in the latest answers, and how many times in a row. */
    private record Follower(int token, int streak) {}

    private record Context(FrozenAdapter adapter, List<Integer> tokens) {}

    private final Map<Context, Follower> followers = new HashMap<>();

    void remember(Sequence sequence) {
        List<Integer> answer = sequence.answer();
        if (followers.size() > MAX_CONTEXTS) {
            followers.clear();
        }
        for (int index = 1; index < answer.size(); index++) {
            followers.merge(
                    context(sequence, answer.subList(0, index)),
                    new Follower(answer.get(index), 1),
                    (old, next) -> old.token == next.token ? new Follower(old.token, old.streak + 1) : next);
        }
    }

    /** With {@code cautious}, it takes more evidence, because a wrong guess then delays other answers. */
    int[] guess(Sequence sequence, boolean cautious) {
        int[] repeated = fromOwnText(sequence.prompt(), sequence.answer(), cautious ? 8 : 3);
        return repeated.length > 0 ? repeated : fromEarlierAnswers(sequence, cautious ? 2 : 1);
    }

    private int[] fromEarlierAnswers(Sequence sequence, int streak) {
        List<Integer> recent = new ArrayList<>(context(sequence, sequence.answer()).tokens);
        int known = recent.size();
        for (Follower next;
                recent.size() < known + MAX_TOKENS
                        && (next = followers.get(context(sequence, recent))) != null
                        && next.streak >= streak; ) {
            recent.add(next.token);
        }
        return recent.stream().skip(known).mapToInt(Integer::intValue).toArray();
    }

    /** Continues the longest earlier occurrence of the text's end, and further the longer that is. */
    private static int[] fromOwnText(int[] prompt, List<Integer> answer, int shortest) {
        int length = prompt.length + answer.size();
        int[] text = IntStream.range(Math.max(0, length - MAX_SEARCHED), length)
                .map(index -> index < prompt.length ? prompt[index] : answer.get(index - prompt.length))
                .toArray();
        int longest = 0;
        int after = 0;
        for (int end = text.length - 1; end > 0 && longest < 2 * MAX_TOKENS; end--) {
            int same = 0;
            while (same < end && text[end - 1 - same] == text[text.length - 1 - same]) {
                same++;
            }
            if (same > longest) {
                longest = same;
                after = end;
            }
        }
        int count = longest < shortest ? 0 : Math.min(MAX_TOKENS, longest - 1);
        return Arrays.copyOfRange(text, after, Math.min(text.length, after + count));
    }

    private static Context context(Sequence sequence, List<Integer> tokens) {
        return new Context(
                sequence.adapter(), List.copyOf(tokens.subList(Math.max(0, tokens.size() - CONTEXT), tokens.size())));
    }
}
