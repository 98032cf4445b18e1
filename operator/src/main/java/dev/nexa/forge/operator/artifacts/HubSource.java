package dev.nexa.forge.operator.artifacts;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.storage.RefusedException;
import dev.nexa.forge.protocol.ArtifactFiles;
import dev.nexa.forge.sources.Hub;
import dev.nexa.forge.sources.HubLocation;
import dev.nexa.forge.sources.OutsideUris;
import dev.nexa.forge.sources.Sources;
import java.io.IOException;
import java.net.URI;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.apache.hc.core5.http.ClassicHttpResponse;
import org.apache.hc.core5.http.Header;
import org.jspecify.annotations.Nullable;

/** Files of a public dataset on the Hugging Face Hub. */
record HubSource(HubLocation location, Sources sources) implements Source {
    private static final String COMMIT = "[0-9a-f]{40}";
    private static final int MAX_FILES = 10_000;

    private record Page(JsonNode entries, @Nullable URI next) {}

    @Override
    public boolean read(Receiver receiver) throws IOException {
        WebClient web = new WebClient(sources);
        Hub hub = Hub.ofDataset(sources, location.repository(), commit(web));
        Map<String, Long> sizes = list(web, hub);
        if (sizes.isEmpty()) {
            throw new RefusedException("no file of the dataset matches");
        }
        CopyMonitor.requireWithinLimit(
                sizes.values().stream().mapToLong(Long::longValue).sum(), sources);
        boolean singleFile = sizes.containsKey(location.path());
        String folder =
                location.path().isEmpty() || singleFile || location.path().contains("*")
                        ? location.folder()
                        : location.path() + "/";
        for (String path : sizes.keySet()) {
            String name = ArtifactFiles.requireContent(path.substring(folder.length()));
            web.copy(hub.file(path), name, receiver);
        }
        return singleFile;
    }

    /**
     * Pins the commit, so that a push during the copy cannot mix two. If a mirror does not report it, the revision's
     * name is used.
     */
    private String commit(WebClient web) throws IOException {
        if (location.revision().matches(COMMIT)) {
            return location.revision();
        }
        try {
            String commit = web.get(
                            Hub.ofDataset(sources, location.repository(), location.revision())
                                    .summary(),
                            HubSource::json)
                    .path("sha")
                    .asText();
            return commit.matches(COMMIT) ? commit : location.revision();
        } catch (RefusedException | IllegalArgumentException unknown) {
            return location.revision();
        }
    }

    /** Returns the size of each wanted file. Git's own files are skipped. */
    private Map<String, Long> list(WebClient web, Hub hub) throws IOException {
        Predicate<String> wanted = location.files().and(path -> !path.startsWith(".git"));
        Map<String, Long> sizes = new TreeMap<>();
        URI next = URI.create(hub.listing(location.folder()) + "?recursive=true");
        for (int pages = 0; next != null; pages++) {
            if (pages == Hub.MAX_PAGES || sizes.size() > MAX_FILES) {
                throw new RefusedException("it has too many files; name a folder in it");
            }
            Page page = page(web, next);
            for (Hub.File file : Hub.filesIn(page.entries())) {
                if (wanted.test(FileEntry.requireSafe(file.path()))) {
                    sizes.put(file.path(), file.size());
                }
            }
            next = page.next();
        }
        return sizes;
    }

    private static Page page(WebClient web, URI url) throws IOException {
        try {
            return web.get(url, response -> new Page(entries(response), nextPage(url, response)));
        } catch (RefusedException e) {
            // The Hub answers 401 for a dataset that does not exist, so as not to give private ones away.
            if (String.valueOf(e.getMessage()).matches(".* 40[134]")) {
                throw new RefusedException(
                        e.getMessage() + ": there is no such dataset, revision or folder, or it is not public", e);
            }
            throw e;
        }
    }

    private static JsonNode json(ClassicHttpResponse response) throws IOException {
        byte[] body = response.getEntity() == null
                ? new byte[0]
                : response.getEntity().getContent().readNBytes(Hub.MAX_LISTING_BYTES);
        return Json.parse(new String(body, UTF_8));
    }

    private static JsonNode entries(ClassicHttpResponse response) throws IOException {
        JsonNode entries = json(response);
        if (!entries.isArray()) {
            throw new RefusedException("the Hub's answer is not a list of files");
        }
        return entries;
    }

    private static @Nullable URI nextPage(URI url, ClassicHttpResponse response) {
        List<String> links =
                Stream.of(response.getHeaders("Link")).map(Header::getValue).toList();
        return Hub.pageAfter(url, links)
                .map(next -> OutsideUris.web(next.toString()))
                .orElse(null);
    }
}
