package dev.nexa.forge.operator;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.operator.pods.ClusterSettings;
import dev.nexa.forge.platform.tokens.Tokens;
import dev.nexa.forge.resources.Metadata;
import dev.nexa.forge.schema.Schema;
import io.fabric8.kubernetes.api.model.ObjectMeta;
import java.time.Instant;

/** Resources as an API server would hand them back. */
public final class Fixtures {
    public static final Instant NOW = Instant.parse("2026-03-01T12:00:00Z");
    public static final Tokens TOKENS = new Tokens("a-signing-key-that-is-long-enough");

    private Fixtures() {}

    /** Takes JSON with single quotes. */
    public static <T> T read(String json, Class<T> type) {
        return Json.CAMEL.convertValue(Json.parse(json.replace('\'', '"')), type);
    }

    public static ObjectMeta stored(String name) {
        ObjectMeta metadata = Metadata.of("team", name);
        metadata.setUid("uid-" + name);
        metadata.setGeneration(1L);
        metadata.setCreationTimestamp(NOW.toString());
        return metadata;
    }

    /** Docker Hub is at the port of no server, unless a test has a registry of its own. */
    public static ClusterSettings cluster(String more) {
        String registries =
                more.contains("registryUrls") ? "" : ", 'registryUrls': {'docker.io': 'http://127.0.0.1:0'}";
        return Schema.CAMEL.read(
                read(
                        "{'apiUrl': 'http://api', 'workerImage': 'worker', 'gpuWorkerImage': 'worker-cuda'" + registries
                                + more + "}",
                        JsonNode.class),
                ClusterSettings.class);
    }
}
