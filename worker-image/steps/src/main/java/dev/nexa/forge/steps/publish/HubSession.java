package dev.nexa.forge.steps.publish;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.host.hub.HubEnvironment;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.sources.Sources;
import dev.nexa.forge.steps.StepContext;
import java.net.URI;
import java.util.HashMap;
import java.util.Map;

/** Calls the Hub, and the storage that it links to. Only the Hub itself is sent the token. */
final class HubSession {
    private static final int MAX_CAUSE_LENGTH = 300;

    private final URI hub;
    private final String token;
    private final Uploader uploader;

    HubSession(Sources sources, StepContext context) {
        hub = URI.create(sources.hubUrl().replaceFirst("/+$", ""));
        token = PublishStep.credential(context, HubEnvironment.TOKEN_VARIABLE);
        uploader = new Uploader(sources.allowing(hub), context::log);
    }

    URI url(String path) {
        return URI.create(hub + path);
    }

    Uploader.Reply send(String method, URI url, String type, Body body) throws InterruptedException {
        Map<String, String> headers = new HashMap<>(Map.of("Content-Type", type));
        if (type.equals(LfsUpload.TYPE)) {
            headers.put("Accept", type);
        }
        if (url.getScheme().equals(hub.getScheme()) && url.getAuthority().equals(hub.getAuthority())) {
            headers.put("Authorization", "Bearer " + token);
        }
        return uploader.send(method, url, headers, body);
    }

    /** A signed link is its own credential, and storage refuses a second one. */
    Uploader.Reply put(URI link, Slice content) throws InterruptedException {
        return uploader.send("PUT", link, Map.of(), Body.of(content));
    }

    static Uploader.Reply require(Uploader.Reply reply, String action) {
        if (reply.succeeded()) {
            return reply;
        }
        String cause = parse(reply).path("error").asText();
        throw PublishStep.failure("cannot " + action + ": the Hub answered " + reply.status()
                + (cause.isEmpty() ? "" : ": " + cause.substring(0, Math.min(cause.length(), MAX_CAUSE_LENGTH)))
                + (reply.status() == 401 || reply.status() == 403
                        ? "; " + HubEnvironment.TOKEN_VARIABLE + " must be a token that may write there"
                        : ""));
    }

    static JsonNode json(Uploader.Reply reply, String action) {
        JsonNode body = parse(require(reply, action));
        if (!body.isObject()) {
            throw PublishStep.failure("cannot " + action + ": the answer is not the Hub's JSON");
        }
        return body;
    }

    private static JsonNode parse(Uploader.Reply reply) {
        try {
            return Json.parse(reply.body());
        } catch (IllegalArgumentException notJson) {
            return Json.array();
        }
    }
}
