package dev.nexa.forge.api.store;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.databind.DeserializationFeature;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.storage.ArtifactStore;
import dev.nexa.forge.views.JobView;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.NoSuchFileException;
import java.util.Optional;

/** Reads the files that jobs wrote, for summaries that must do without those that are gone. */
@Singleton
public final class OutputFiles {
    private final Artifacts artifacts;
    private final ArtifactStore store;

    public interface Reader<T> {
        T read(InputStream content) throws IOException;
    }

    OutputFiles(Artifacts artifacts, ArtifactStore store) {
        this.artifacts = artifacts;
        this.store = store;
    }

    /** Returns nothing if the file was deleted, is not valid JSON, or stayed with a tenant's own worker. */
    public <T> Optional<T> read(JobView job, String output, String path, Reader<T> reader) throws IOException {
        String id = job.outputs().get(output);
        if (id == null) {
            return Optional.empty();
        }
        try (InputStream content = store.open(artifacts.find(job.userId(), id).ref(), path)) {
            return Optional.of(reader.read(content));
        } catch (Problem | NoSuchFileException | JsonProcessingException unreadable) {
            return Optional.empty();
        }
    }

    /** Returns a parser that gives up after so many bytes, because a tenant's own worker may have written anything. */
    public static JsonParser parser(InputStream content, long maxBytes) throws IOException {
        JsonParser parser = JsonFactory.builder()
                .streamReadConstraints(StreamReadConstraints.builder()
                        .maxDocumentLength(maxBytes)
                        .build())
                .build()
                .createParser(content);
        parser.setCodec(Json.SNAKE.reader().without(DeserializationFeature.FAIL_ON_TRAILING_TOKENS));
        return parser;
    }
}
