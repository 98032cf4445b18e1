package dev.nexa.forge.api.problems;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.schema.Fault;
import dev.nexa.forge.schema.InvalidInputException;
import dev.nexa.forge.schema.Schema;
import io.micronaut.http.HttpStatus;
import java.io.IOException;
import java.io.InputStream;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Reads users' request bodies, whatever content type they claim, and reports every invalid field. */
public final class RequestBodies {
    public static final int MAX_BYTES = 4 << 20;
    private static final int MAX_DEPTH = 64;

    private RequestBodies() {}

    /** Reading the body as a stream keeps it unparsed, even when curl labels it as a form. */
    public static byte[] bytes(@Nullable InputStream body) throws IOException {
        byte[] bytes = body == null ? new byte[0] : body.readNBytes(MAX_BYTES + 1);
        if (bytes.length > MAX_BYTES) {
            throw new Problem(HttpStatus.REQUEST_ENTITY_TOO_LARGE, "the body is larger than 4 MiB");
        }
        return bytes;
    }

    /** The fields may be flat or under {@code payload}. */
    public static <T extends Record> T read(@Nullable InputStream body, Class<T> type) throws IOException {
        return Schema.SNAKE.read(tree(body), type);
    }

    /** Returns the body as one flat object, with the fields under {@code payload} merged into the top level. */
    public static ObjectNode tree(@Nullable InputStream body) throws IOException {
        JsonNode tree;
        try {
            tree = Json.orEmpty(Json.parse(new String(bytes(body), UTF_8).replaceFirst("^\uFEFF", "")));
        } catch (IllegalArgumentException e) {
            throw Problem.badRequest("the body is " + e.getMessage());
        }
        requireStorable(tree, "", 1);
        if (!(tree instanceof ObjectNode fields)) {
            throw Problem.badRequest("the body must be a JSON object");
        }
        JsonNode payload = Json.orEmpty(fields.remove("payload"));
        if (!payload.isObject()) {
            throw new InvalidInputException("/payload", "must be a JSON object");
        }
        for (Map.Entry<String, JsonNode> field : payload.properties()) {
            JsonNode beside = fields.replace(field.getKey(), field.getValue());
            if (beside != null && !beside.equals(field.getValue())) {
                throw new InvalidInputException(Fault.child("", field.getKey()), "has another value under 'payload'");
            }
        }
        return fields;
    }

    private static void requireStorable(JsonNode node, String pointer, int depth) {
        if (node.isContainerNode() && depth > MAX_DEPTH) {
            throw Problem.badRequest("the body is nested more than " + MAX_DEPTH + " levels deep");
        }
        if (node.isTextual() && node.asText().indexOf('\0') >= 0) {
            throw new InvalidInputException(pointer, "holds a NUL character");
        }
        for (int index = 0; node.isArray() && index < node.size(); index++) {
            requireStorable(node.get(index), Fault.child(pointer, index), depth + 1);
        }
        for (Map.Entry<String, JsonNode> field : node.properties()) {
            requireStorable(TextNode.valueOf(field.getKey()), pointer, depth);
            requireStorable(field.getValue(), Fault.child(pointer, field.getKey()), depth + 1);
        }
    }
}
