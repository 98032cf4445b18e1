package dev.nexa.forge.sources;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import java.net.URI;
import java.net.URLEncoder;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A repository on the Hugging Face Hub at one revision: its URLs, and how its listings read.
 *
 * @param kind {@code models} or {@code datasets}
 */
public record Hub(String baseUrl, String kind, String repository, String revision) {
    public static final int MAX_LISTING_BYTES = 8 << 20;

    /** @deprecated Use {@link #MAX_LISTING_BYTES}. */
    @Deprecated
    public static final int MOST_LISTING_BYTES = MAX_LISTING_BYTES;

    public static final int MAX_PAGES = 200;

    /** @deprecated Use {@link #MAX_PAGES}. */
    @Deprecated
    public static final int MOST_PAGES = MAX_PAGES;

    private static final String MODELS = "models";
    private static final Pattern NEXT_PAGE = Pattern.compile("<([^>]+)>\\s*;\\s*rel=\"?next\\b");

    /** {@code sha256} is known only of a large file. */
    public record File(String path, long size, @Nullable String sha256) {}

    public static Hub ofModel(Sources sources, String repository, String commit) {
        return new Hub(sources.hubUrl(), MODELS, repository, commit);
    }

    public static Hub ofDataset(Sources sources, String repository, String revision) {
        return new Hub(sources.hubUrl(), "datasets", repository, revision);
    }

    /** Returns the URL whose answer has the revision's current commit as {@code sha}. */
    public URI summary() {
        return url("/api/" + kind, "revision", "");
    }

    public URI listing(String folder) {
        return url("/api/" + kind, "tree", folder);
    }

    public URI file(String path) {
        return url(kind.equals(MODELS) ? "" : "/" + kind, "resolve", path);
    }

    public static List<File> filesIn(JsonNode listing) {
        return listing.valueStream()
                .filter(entry -> entry.path("type").asText().equals("file"))
                .map(entry -> new File(
                        entry.path("path").asText(),
                        entry.path("size").asLong(),
                        entry.at("/lfs/oid").textValue()))
                .toList();
    }

    /** Returns the next page of a listing, from the {@code Link} headers of this one. */
    public static Optional<URI> pageAfter(URI page, List<String> links) {
        Matcher next = NEXT_PAGE.matcher(String.join(", ", links));
        return next.find() ? Optional.of(page.resolve(next.group(1))) : Optional.empty();
    }

    private URI url(String root, String action, String path) {
        String segments = Stream.concat(Stream.of(action, revision), Stream.of(path.split("/", -1)))
                .filter(segment -> !segment.isEmpty())
                .map(segment -> URLEncoder.encode(segment, UTF_8).replace("+", "%20"))
                .collect(Collectors.joining("/"));
        return URI.create(baseUrl.replaceFirst("/+$", "") + root + "/" + repository + "/" + segments);
    }
}
