package dev.nexa.forge.agent;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.protocol.BatchProtocol;
import dev.nexa.forge.protocol.BatchProtocol.Call;
import dev.nexa.forge.schema.NearMatch;
import dev.nexa.forge.steps.StepFailure;
import java.io.BufferedReader;
import java.io.IOException;
import java.nio.charset.CharacterCodingException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** Reads a batch's requests. A fault's message starts with its line, which the API server reads back. */
final class BatchFile {
    private static final int MAX_LINE_BYTES = 1 << 20;
    private static final List<String> FIELDS = List.of("custom_id", "method", "url", "body");

    private final Path file;

    interface Visitor {
        void visit(Call call) throws IOException, InterruptedException;
    }

    BatchFile(Path folder) throws IOException {
        try (Stream<Path> all = Files.walk(folder)) {
            List<Path> files = all.filter(Files::isRegularFile).toList();
            if (files.size() != 1) {
                throw invalid("a batch takes one file of requests, and not " + files.size());
            }
            file = files.get(0);
        }
        if (Files.size(file) > BatchProtocol.MAX_FILE_BYTES) {
            throw invalid("a batch's file may have " + (BatchProtocol.MAX_FILE_BYTES >> 20) + " MiB");
        }
    }

    /** Checks every line, so that a faulty file costs nothing, and returns the number of requests. */
    int check() throws IOException, InterruptedException {
        Map<String, Integer> lines = new HashMap<>();
        forEach(call -> {
            Integer earlier = lines.put(call.customId(), call.line());
            if (earlier != null) {
                throw invalid("line " + call.line() + ": its 'custom_id' is also that of line " + earlier);
            }
            if (lines.size() > BatchProtocol.MAX_REQUESTS) {
                throw invalid("line " + call.line() + ": a batch may have " + BatchProtocol.MAX_REQUESTS + " requests");
            }
        });
        if (lines.isEmpty()) {
            throw invalid("the file has no requests");
        }
        return lines.size();
    }

    void forEach(Visitor visitor) throws IOException, InterruptedException {
        try (BufferedReader reader = Files.newBufferedReader(file)) {
            int line = 1;
            for (String text = reader.readLine(); text != null; text = reader.readLine(), line++) {
                if (!text.isBlank()) {
                    visitor.visit(read(line, text.replaceFirst("^\uFEFF", "")));
                }
            }
        } catch (CharacterCodingException e) {
            throw invalid("the file is not UTF-8 text");
        }
    }

    private static Call read(int line, String text) {
        try {
            require(
                    line <= BatchProtocol.MAX_LINES,
                    "the file may have " + BatchProtocol.MAX_LINES + " lines, with the blank ones");
            require(text.getBytes(UTF_8).length <= MAX_LINE_BYTES, "a request may have 1 MiB");
            JsonNode request = Json.parse(text);
            require(request.isObject(), "a request must be a JSON object");
            for (Map.Entry<String, JsonNode> field : request.properties()) {
                if (!FIELDS.contains(field.getKey())) {
                    throw new IllegalArgumentException(NearMatch.unknown("field", field.getKey(), FIELDS));
                }
            }
            JsonNode id = request.path("custom_id");
            JsonNode body = request.path("body");
            require(
                    id.isTextual() && !id.asText().isEmpty() && id.asText().length() <= BatchProtocol.MAX_ID_LENGTH,
                    "'custom_id' must be a text of 1 to " + BatchProtocol.MAX_ID_LENGTH + " characters");
            require(request.path("method").asText().equals("POST"), "'method' must be POST");
            require(
                    request.path("url").asText().equals(BatchProtocol.CHAT_URL),
                    "'url' must be " + BatchProtocol.CHAT_URL);
            require(body.path("model").isTextual(), "'body' must be an object that names a 'model'");
            require(!body.path("stream").asBoolean(), "a batch's request cannot have 'stream'");
            return new Call(line, id.asText(), body, 0);
        } catch (IllegalArgumentException e) {
            throw invalid("line " + line + ": " + e.getMessage());
        }
    }

    private static void require(boolean holds, String problem) {
        if (!holds) {
            throw new IllegalArgumentException(problem);
        }
    }

    private static StepFailure invalid(String problem) {
        return new StepFailure(FailureReason.INVALID_DATA, problem);
    }
}
