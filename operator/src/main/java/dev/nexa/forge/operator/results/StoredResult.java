package dev.nexa.forge.operator.results;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.protocol.AgentProtocol;
import dev.nexa.forge.protocol.LargeResults;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Job;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** A result as a resource holds it: itself, or the marker of a file among the outputs. */
public record StoredResult(JsonNode result, Map<String, String> outputs, List<JsonFile> files) {
    /** Throws {@link IllegalArgumentException} for one that is too large even so. */
    public static StoredResult of(ForgeResource maker, JsonNode result, Map<String, String> outputs) {
        String text = result.toString();
        int bytes = text.getBytes(UTF_8).length;
        if (bytes <= AgentProtocol.MAX_RESULT_BYTES) {
            return new StoredResult(result, outputs, List.of());
        }
        if (bytes > LargeResults.MAX_BYTES) {
            throw new IllegalArgumentException("the result has " + bytes + " bytes, and the limit is "
                    + LargeResults.MAX_BYTES + "; write large data as outputs");
        }
        JsonFile file = JsonFile.of(maker, text, maker instanceof Job ? maker.id() : null);
        Map<String, String> withFile = new TreeMap<>(outputs);
        withFile.put(LargeResults.OUTPUT, file.name());
        return new StoredResult(LargeResults.marker(), withFile, List.of(file));
    }
}
