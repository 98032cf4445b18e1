package dev.nexa.forge.sdk;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.views.CaptureView;
import dev.nexa.forge.views.FeedbackRequest;
import dev.nexa.forge.views.RolloutView;
import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** An endpoint's versions, its captured chats and its feedback. */
public final class EndpointsClient {
    private final Http http;

    public EndpointsClient(ForgeClient client) {
        this.http = client.http();
    }

    public RolloutView status(String name) throws IOException, InterruptedException {
        return http.get(route(name), RolloutView.class);
    }

    /** Makes the canary the current version. It waits up to 40 s for that, and returns the state by then. */
    public RolloutView promote(String name, @Nullable String reason) throws IOException, InterruptedException {
        return http.post(route(name) + "/promote", new RolloutView.Request(reason), RolloutView.class);
    }

    /** Ends the canary, or else brings back the earlier version. It waits as {@link #promote} does. */
    public RolloutView rollback(String name, @Nullable String reason) throws IOException, InterruptedException {
        return http.post(route(name) + "/rollback", new RolloutView.Request(reason), RolloutView.class);
    }

    public void feedback(String name, FeedbackRequest feedback) throws IOException, InterruptedException {
        http.postIdempotent(route(name) + "/feedback", feedback, JsonNode.class);
    }

    /** Lists chats, newest first. The filter is {@code shadow}. */
    public List<CaptureView> captures(String name, Listing listing) throws IOException, InterruptedException {
        return http.list(route(name) + "/captures", listing, CaptureView.class);
    }

    public void deleteCaptures(String name) throws IOException, InterruptedException {
        http.delete(route(name) + "/captures");
    }

    private static String route(String name) {
        return "/api/endpoints/" + Http.encode(name);
    }
}
