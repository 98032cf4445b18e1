package dev.nexa.forge.protocol;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A result that is too large for a resource becomes an output, and a marker takes its place. */
public final class LargeResults {
    /** The output's name, and that of its one file. */
    public static final String OUTPUT = "result";
    /** The operator reads such a result whole, for the references to it. */
    public static final int MAX_BYTES = 16 << 20;

    private LargeResults() {}

    public static JsonNode marker() {
        return Json.object().put("$file", OUTPUT);
    }

    /** Returns the artifact that holds the real result, if this one is the marker. */
    public static Optional<String> fileOf(@Nullable JsonNode result, Map<String, String> outputs) {
        return Optional.ofNullable(outputs.get(OUTPUT)).filter(name -> marker().equals(result));
    }
}
