package dev.nexa.forge.resources;

import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Set;

/** Reads the names that drivers give to GPUs. */
public final class GpuNames {
    private static final Set<String> BRANDS = Set.of("NVIDIA", "TESLA", "GEFORCE", "QUADRO", "AMD", "INSTINCT", "");
    private static final Set<String> SERIES = Set.of("RTX", "GTX", "PRO", "TITAN");

    private GpuNames() {}

    /** Returns the GPU type that prices use: {@code A100} for "NVIDIA A100-SXM4-40GB". */
    public static String type(String name) {
        List<String> words = words(name);
        int series = (int) words.stream().takeWhile(SERIES::contains).count();
        return words.isEmpty() ? name : String.join("", words.subList(0, Math.min(words.size(), series + 1)));
    }

    /** Returns whether a GPU of this name is of the kind asked for. Whole words count, so an A100 is no A10. */
    public static boolean matches(String name, String asked) {
        return type(name).equals(String.join("", words(asked)))
                || (!words(asked).isEmpty() && words(name).containsAll(words(asked)));
    }

    private static List<String> words(String name) {
        return Arrays.stream(name.toUpperCase(Locale.ROOT).split("[^A-Z0-9]+", -1))
                .filter(word -> !BRANDS.contains(word))
                .toList();
    }
}
