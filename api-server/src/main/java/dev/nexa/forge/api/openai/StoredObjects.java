package dev.nexa.forge.api.openai;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.json.Json;
import jakarta.inject.Singleton;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Stores what OpenAI's API knows about an artifact, a run or a job beyond Forge's own record of it. The simple name and the
 * fields of each kind are stored data.
 */
@Singleton
final class StoredObjects {
    private final ObjectRepository repository;

    sealed interface Stored {
        String id();
    }

    /** The file at {@code path} in an artifact. */
    record StoredFile(
            String id, Instant createdAt, String artifactId, String path, String filename, String purpose, long bytes)
            implements Stored {}

    /** {@code base} is the model at the start of a chain of fine-tunings. */
    record StoredFineTuning(
            String id,
            String model,
            String base,
            String fineTunedModel,
            String trainingFile,
            @Nullable String validationFile,
            FineTuningMethod method,
            long seed,
            @Nullable Map<String, String> metadata)
            implements Stored {}

    /** A fine-tuning job was paused or resumed. */
    record StoredPause(String id, String fineTuning, Instant at, boolean paused) implements Stored {}

    /** A batch is {@code settled} once it has ended and its outputs are files. */
    record StoredBatch(
            String id, String inputFileId, @Nullable Map<String, String> metadata, boolean settled) implements Stored {}

    /** A batch was asked to stop. */
    record StoredCancellation(String id, Instant at) implements Stored {
        static String idFor(String batch) {
            return "cancellation-" + batch;
        }
    }

    StoredObjects(ObjectRepository repository) {
        this.repository = repository;
    }

    /** Changes nothing if the id is taken, also by something deleted. */
    void add(String tenant, Stored object) {
        repository.addIfAbsent(tenant, object.id(), object.getClass().getSimpleName(), json(object));
    }

    void replace(String tenant, Stored object) {
        repository.replace(tenant, object.id(), json(object));
    }

    void delete(String tenant, Stored object) {
        repository.markDeleted(tenant, object.id());
    }

    <T extends Stored> Optional<T> find(Class<T> kind, String tenant, String id) {
        return repository.findBody(tenant, kind.getSimpleName(), id).map(body -> parse(body, kind));
    }

    /** Returns everything that has the filter's fields, oldest first. */
    <T extends Stored> List<T> all(Class<T> kind, String tenant, ObjectNode filter) {
        return repository.findNewer(tenant, kind.getSimpleName(), filter.toString(), 0, Integer.MAX_VALUE).stream()
                .map(body -> parse(body, kind))
                .toList();
    }

    /** Returns the page of those that have the filter's fields, and the next one if there are more. */
    <T extends Stored> List<T> page(Class<T> kind, String tenant, ObjectNode filter, Cursor cursor) {
        String name = kind.getSimpleName();
        Optional<Long> after = Optional.ofNullable(cursor.after())
                .map(id -> repository.findArrival(tenant, name, id).orElseThrow(cursor::unknown));
        List<String> bodies = cursor.oldestFirst()
                ? repository.findNewer(tenant, name, filter.toString(), after.orElse(0L), cursor.limit() + 1)
                : repository.findOlder(
                        tenant, name, filter.toString(), after.orElse(Long.MAX_VALUE), cursor.limit() + 1);
        return bodies.stream().map(body -> parse(body, kind)).toList();
    }

    private static String json(Stored object) {
        return Json.SNAKE.valueToTree(object).toString();
    }

    private static <T> T parse(String body, Class<T> kind) {
        return Json.SNAKE.convertValue(Json.parse(body), kind);
    }
}
