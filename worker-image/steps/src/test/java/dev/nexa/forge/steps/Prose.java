package dev.nexa.forge.steps;

import java.util.HashSet;
import java.util.Random;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Made-up words, from a seed. */
public final class Prose {
    private final Random random;

    public Prose(long seed) {
        random = new Random(seed);
    }

    public String words(int count) {
        return Stream.generate(this::word).limit(count).collect(Collectors.joining(" "));
    }

    /** With this many words replaced, at most. */
    public String edited(String text, int edits) {
        String[] words = text.split(" ", -1);
        random.ints(edits, 0, words.length).boxed().toList().forEach(place -> words[place] = word());
        return String.join(" ", words);
    }

    /** The exact Jaccard similarity of two texts' runs of five characters. */
    public static double similarity(String one, String other) {
        Set<String> union = runs(one);
        long shared = runs(other).stream().filter(run -> !union.add(run)).count();
        return (double) shared / union.size();
    }

    private static Set<String> runs(String text) {
        return IntStream.rangeClosed(5, text.length())
                .mapToObj(end -> text.substring(end - 5, end))
                .collect(Collectors.toCollection(HashSet::new));
    }

    private String word() {
        return random.ints(3 + random.nextInt(5), 'a', 'z' + 1)
                .mapToObj(Character::toString)
                .collect(Collectors.joining());
    }
}
