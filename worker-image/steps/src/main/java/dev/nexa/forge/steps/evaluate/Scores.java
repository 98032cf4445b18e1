package dev.nexa.forge.steps.evaluate;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;

/** How close answers are to the expected ones, each from 0 to 1. */
public record Scores(double exactMatch, double tokenF1) {
    private static final Pattern WORD = Pattern.compile("[\\p{L}\\p{M}\\p{N}]+");

    public static Scores of(String answer, String expected) {
        boolean exact = answer.strip().equals(expected.strip());
        return new Scores(exact ? 1 : 0, exact ? 1 : wordF1(words(answer), words(expected)));
    }

    /** Returns the F1 of the longest common subsequence of words, as rouge-score's {@code rougeL} without stemming. */
    static double rougeL(String answer, String expected) {
        List<String> given = words(answer);
        List<String> wanted = words(expected);
        int[] lengths = new int[wanted.size() + 1];
        for (String word : given) {
            int diagonal = 0;
            for (int index = 1; index < lengths.length; index++) {
                int above = lengths[index];
                lengths[index] =
                        word.equals(wanted.get(index - 1)) ? diagonal + 1 : Math.max(above, lengths[index - 1]);
                diagonal = above;
            }
        }
        int shared = lengths[wanted.size()];
        return shared == 0 ? 0 : 2.0 * shared / (given.size() + wanted.size());
    }

    /** Whether some continuation of this prefix would be an exact match. */
    public static boolean canStillMatch(String beginning, String expected) {
        return expected.strip().startsWith(beginning.strip());
    }

    private static double wordF1(List<String> answer, List<String> expected) {
        List<String> unmatched = new ArrayList<>(expected);
        answer.forEach(unmatched::remove);
        int shared = expected.size() - unmatched.size();
        return shared == 0 ? 0 : 2.0 * shared / (answer.size() + expected.size());
    }

    private static List<String> words(String text) {
        return WORD.matcher(text.toLowerCase(Locale.ROOT))
                .results()
                .map(MatchResult::group)
                .toList();
    }
}
