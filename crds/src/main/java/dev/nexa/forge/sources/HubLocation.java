package dev.nexa.forge.sources;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.hashes.FileEntry;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * Files of a dataset on the Hugging Face Hub: {@code hf://datasets/OWNER/NAME[@REVISION][/PATH]}.
 *
 * @param path a file, a folder or a pattern; empty for the whole repository
 */
public record HubLocation(String repository, String revision, String path) {
    public static final String SCHEME = "hf://";

    private static final Pattern FORM = Pattern.compile("hf://datasets/(?<repository>\\w[-.\\w]*/\\w[-.\\w]*)"
            + "(?:@(?<revision>refs/(?:convert|pr)/\\w[-.\\w]*|\\w[-.\\w]*))?(?:/(?<path>.*?)/?)?");
    private static final int MAX_WILDCARDS = 4;

    /** Throws {@link IllegalArgumentException} with the cause. */
    public static HubLocation parse(String uri) {
        Matcher parts = FORM.matcher(uri);
        if (!parts.matches()) {
            throw new IllegalArgumentException("it is not of the form hf://datasets/OWNER/NAME[@REVISION][/PATH]");
        }
        String path = requireNonNullElse(parts.group("path"), "");
        // Each wildcard multiplies the time that matching can take.
        if (path.split("\\*+", -1).length - 1 > MAX_WILDCARDS) {
            throw new IllegalArgumentException("a pattern may hold at most " + MAX_WILDCARDS + " wildcards");
        }
        return new HubLocation(
                parts.group("repository"),
                requireNonNullElse(parts.group("revision"), "main"),
                path.isEmpty() ? path : FileEntry.requireSafe(path));
    }

    /** Returns the deepest folder that is sure to hold everything that the path names: empty, or with a final slash. */
    public String folder() {
        String fixed = path.split("\\*", -1)[0];
        return fixed.substring(0, fixed.lastIndexOf('/') + 1);
    }

    /** Returns which of the repository's files it names. {@code *} stays within a folder, and {@code **} does not. */
    public Predicate<String> files() {
        if (path.isEmpty()) {
            return file -> true;
        }
        String pattern = Pattern.compile("\\*{2,}/|\\*{2,}|\\*|[^*]+")
                .matcher(path)
                .results()
                .map(part -> {
                    String text = part.group();
                    if (!text.startsWith("*")) {
                        return Pattern.quote(text);
                    }
                    return text.equals("*") ? "[^/]*" : text.endsWith("/") ? "(?:.*/)?" : ".*";
                })
                .collect(Collectors.joining());
        return Pattern.compile(pattern + "(?:/.*)?").asMatchPredicate();
    }
}
