package dev.nexa.forge.platform.storage;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.resources.Job;
import java.io.IOException;
import java.util.Collection;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;

/** Results by cache key, for each tenant apart. It lives in the store so that it outlasts the Jobs that filled it. */
public final class StepCache {
    private final Blobs blobs;

    public StepCache(Blobs blobs) {
        this.blobs = blobs;
    }

    /** What a job gave. {@code job} and the outputs are resource names. */
    public record Entry(String job, JsonNode result, Map<String, String> outputs) {}

    public Optional<Entry> find(String tenant, String key) throws IOException {
        try {
            return blobs.findJson(path(tenant, key), Entry.class);
        } catch (JsonProcessingException damaged) {
            // The step runs again and writes a good entry.
            return Optional.empty();
        }
    }

    public void put(String tenant, String key, Entry entry) throws IOException {
        blobs.putJson(path(tenant, key), entry);
    }

    /** Deletes the entries that these jobs left, and those with one of these artifacts among their outputs. */
    public void remove(String tenant, Collection<Job> jobs, Set<String> artifacts) throws IOException {
        Set<String> jobNames = jobs.stream().map(Job::name).collect(Collectors.toSet());
        Predicate<Entry> unwanted = entry -> jobNames.contains(entry.job())
                || entry.outputs().values().stream().anyMatch(artifacts::contains);
        for (String file : blobs.list(tenant + "/cache").keySet()) {
            String key = file.replaceFirst("\\.json$", "");
            if (find(tenant, key).filter(unwanted).isPresent()) {
                blobs.delete(path(tenant, key));
            }
        }
    }

    private static String path(String tenant, String key) {
        return tenant + "/cache/" + key + ".json";
    }
}
