package dev.nexa.forge.steps.publish;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.sources.OutsideUris;
import dev.nexa.forge.steps.StepFailure;
import java.net.URI;
import java.util.Comparator;
import java.util.List;

/** Sends one large file through Git LFS, whole or in the parts that the Hub asks for. */
record LfsUpload(HubSession hub, String repository, Publication.File file) {
    static final String TYPE = "application/vnd.git-lfs+json";

    void run() throws InterruptedException {
        ObjectNode pointer = Json.object()
                .put("oid", file.entry().sha256())
                .put("size", file.entry().bytes());
        ObjectNode batch = Json.object().put("operation", "upload").put("hash_algo", "sha256");
        batch.putArray("transfers").add("basic").add("multipart");
        batch.putArray("objects").add(pointer);
        batch.putObject("ref").put("name", HubPublisher.BRANCH);
        JsonNode object = HubSession.json(
                        post(hub.url("/" + repository + ".git/info/lfs/objects/batch"), TYPE, batch), action())
                .at("/objects/0");
        if (!object.isObject() || object.has("error")) {
            throw failure(object.at("/error/message").asText("the Hub did not say where to send it"));
        }
        // The Hub asks for nothing if it has this content already.
        JsonNode actions = object.path("actions");
        if (actions.has("upload")) {
            upload(actions.get("upload"));
        }
        if (actions.has("verify")) {
            HubSession.require(post(link(actions.at("/verify/href")), HubPublisher.JSON, pointer), action());
        }
    }

    private void upload(JsonNode upload) throws InterruptedException {
        JsonNode header = upload.path("header");
        if (!header.has("chunk_size")) {
            HubSession.require(hub.put(link(upload.path("href")), file.content()), action());
            return;
        }
        List<URI> links = header.propertyStream()
                .filter(field -> field.getKey().matches("\\d{1,9}"))
                .sorted(Comparator.comparing(field -> Integer.valueOf(field.getKey())))
                .map(field -> link(field.getValue()))
                .toList();
        long partBytes = header.get("chunk_size").asLong();
        if (partBytes <= 0 || (file.entry().bytes() - 1) / partBytes + 1 != links.size()) {
            throw failure("the Hub gave " + links.size() + " links for parts of " + partBytes + " bytes");
        }
        ObjectNode completion = Json.object().put("oid", file.entry().sha256());
        ArrayNode sent = completion.putArray("parts");
        for (Slice part : file.content().parts(partBytes)) {
            int index = sent.size();
            String etag = HubSession.require(hub.put(links.get(index), part), action())
                    .etag();
            if (etag == null) {
                throw failure("part " + (index + 1) + " got no ETag");
            }
            sent.addObject().put("partNumber", index + 1).put("etag", etag);
        }
        HubSession.require(post(link(upload.path("href")), TYPE, completion), action());
    }

    private Uploader.Reply post(URI url, String type, JsonNode body) throws InterruptedException {
        return hub.send("POST", url, type, Body.of(body.toString()));
    }

    private URI link(JsonNode href) {
        try {
            return OutsideUris.web(href.asText());
        } catch (IllegalArgumentException e) {
            throw failure("the Hub gave a link that is not an HTTP URL");
        }
    }

    private String action() {
        return "upload " + file.path();
    }

    private StepFailure failure(String cause) {
        return PublishStep.failure("cannot " + action() + ": " + cause);
    }
}
