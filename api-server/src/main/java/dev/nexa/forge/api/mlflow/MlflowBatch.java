package dev.nexa.forge.api.mlflow;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.json.Json;
import java.time.Instant;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The parameters, metrics and tags of a run or of one step, within MLflow's limits. */
final class MlflowBatch {
    private static final int MAX_KEY_LENGTH = 250;
    private static final int MAX_VALUE_LENGTH = 5000;
    private static final int MAX_KEYS = 1000;
    private static final int HASH_LENGTH = 8;

    private final String prefix;
    private final Instant time;
    private final Map<String, String> params = new LinkedHashMap<>();
    private final Map<String, String> tags = new LinkedHashMap<>();
    private final Map<String, Map<Long, Double>> metrics = new LinkedHashMap<>();
    private int omitted;

    /** Every key gets the prefix. Every metric gets the time, so that a second try sends the same points. */
    MlflowBatch(String prefix, Instant time) {
        this.prefix = prefix;
        this.time = time;
    }

    void param(String name, String value) {
        if (hasRoom(params, name)) {
            params.put(name, value);
        }
    }

    void tag(String name, @Nullable String value) {
        if (value != null && hasRoom(tags, name)) {
            tags.put(name, value);
        }
    }

    void metric(String name, long step, double value) {
        if (hasRoom(metrics, name)) {
            metrics.computeIfAbsent(name, unused -> new LinkedHashMap<>()).put(step, value);
        }
    }

    /** Returns the lists of a {@code log-batch} request, by field. */
    Map<String, List<JsonNode>> entries() {
        Map<String, String> allTags = new LinkedHashMap<>(tags);
        if (omitted > 0) {
            allTags.put("omitted", omitted + " values are beyond the limit of " + MAX_KEYS + " names of each kind");
        }
        List<JsonNode> points = new ArrayList<>();
        metrics.forEach((name, series) -> series.forEach((step, value) -> points.add(Json.object()
                .put("key", key(name))
                .put("value", value)
                .put("step", step)
                .put("timestamp", time.toEpochMilli()))));
        return Map.of("params", pairs(params), "tags", pairs(allTags), "metrics", points);
    }

    private boolean hasRoom(Map<String, ?> values, String name) {
        boolean room = values.size() < MAX_KEYS || values.containsKey(name);
        omitted += room ? 0 : 1;
        return room;
    }

    private List<JsonNode> pairs(Map<String, String> values) {
        return values.entrySet().stream()
                .<JsonNode>map(
                        pair -> Json.object().put("key", key(pair.getKey())).put("value", shortened(pair.getValue())))
                .toList();
    }

    /** A name that has to change gets a hash of the original, so that no two become one. */
    private String key(String name) {
        String wanted = prefix + name;
        String allowed = wanted.replaceAll("[^-_. \\p{L}0-9]|^\\.", "_");
        return allowed.equals(wanted) && wanted.length() <= MAX_KEY_LENGTH
                ? wanted
                : start(allowed, MAX_KEY_LENGTH - HASH_LENGTH - 1) + "-"
                        + Sha256.of(wanted).substring(0, HASH_LENGTH);
    }

    private static String shortened(String value) {
        String note = "… (cut from " + value.length() + " characters)";
        return value.length() <= MAX_VALUE_LENGTH ? value : start(value, MAX_VALUE_LENGTH - note.length()) + note;
    }

    private static String start(String text, int length) {
        if (text.length() <= length) {
            return text;
        }
        return text.substring(0, Character.isHighSurrogate(text.charAt(length - 1)) ? length - 1 : length);
    }
}
