package dev.nexa.forge.sdk;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.views.ModelVersionView;
import dev.nexa.forge.views.RegisteredModelView;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A tenant's registered models. */
public final class RegistryClient {
    private static final String ROOT = "/api/registry/models";

    private final Http http;

    public RegistryClient(ForgeClient client) {
        this.http = client.http();
    }

    /** The filters are {@code prefix} and {@code tag}. */
    public List<RegisteredModelView> models(Listing listing) throws IOException, InterruptedException {
        return http.list(ROOT, listing, RegisteredModelView.class);
    }

    /** Lists versions, newest first. */
    public List<ModelVersionView> versions(String name, Listing listing) throws IOException, InterruptedException {
        return http.list(route(name) + "/versions", listing, ModelVersionView.class);
    }

    /** Takes {@code name}, {@code name@version} or {@code name@tag}. */
    public ModelVersionView resolve(String reference) throws IOException, InterruptedException {
        return http.get(route(reference), ModelVersionView.class);
    }

    /** Makes the checkpoint the model's next version, unless it is one already. */
    public ModelVersionView register(String name, String checkpointId, JsonNode meta)
            throws IOException, InterruptedException {
        return http.post(
                route(name) + "/versions", Map.of("checkpoint_id", checkpointId, "meta", meta), ModelVersionView.class);
    }

    /** Points the tag at the version, by default the latest. */
    public ModelVersionView promote(String name, @Nullable Integer version, String tag)
            throws IOException, InterruptedException {
        return http.post(
                route(name) + "/tags", Json.object().put("tag", tag).put("version", version), ModelVersionView.class);
    }

    public void untag(String name, String tag) throws IOException, InterruptedException {
        http.delete(route(name) + "/tags/" + Http.encode(tag));
    }

    /** Deletes a version that has no tag. Its checkpoint stays. */
    public void deleteVersion(String name, int version) throws IOException, InterruptedException {
        http.delete(route(name) + "/versions/" + version);
    }

    private static String route(String name) {
        return ROOT + "/" + Http.encode(name);
    }
}
