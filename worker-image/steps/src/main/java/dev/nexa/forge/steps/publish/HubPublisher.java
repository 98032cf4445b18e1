package dev.nexa.forge.steps.publish;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.catalogue.HubModel;
import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.Progress;
import dev.nexa.forge.sources.Sources;
import dev.nexa.forge.stages.PublishParams;
import dev.nexa.forge.steps.StepContext;
import java.io.IOException;
import java.io.InputStream;
import java.io.Writer;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Makes one commit on a repository's main branch, with the requests that {@code huggingface_hub} makes. */
final class HubPublisher {
    static final String BRANCH = "main";
    static final String JSON = "application/json";

    /** The Hub tells text from binary by so many bytes. */
    private static final int SAMPLE_BYTES = 512;

    /** A file that does not go through LFS is a part of the commit's request, and is held in memory meanwhile. */
    private static final int MAX_INLINE_BYTES = 32 << 20;

    private final String repository;
    private final boolean isPrivate;
    private final HubSession hub;
    private final StepContext context;

    HubPublisher(PublishParams params, Sources sources, StepContext context) {
        repository = params.repository().orElseThrow();
        isPrivate = params.visibility() != PublishParams.Visibility.PUBLIC;
        hub = new HubSession(sources, context);
        this.context = context;
    }

    /** Returns the URI of the new commit. */
    String publish(Publication publication) throws IOException, InterruptedException {
        JsonNode summary = findOrCreate();
        requireVisibility(summary);
        publication.requireNoOtherModel(repository, summary.path("siblings").findValuesAsText("rfilename"));
        Map<String, JsonNode> modes = uploadModes(publication.files());

        Path commit = context.scratch().resolve("commit.ndjson");
        try (Writer lines = Files.newBufferedWriter(commit)) {
            lines.write(line(
                    "header",
                    Json.object()
                            .put("summary", "Publish " + publication.checkpointId())
                            .put("description", "")));
            long sent = 0;
            for (Publication.File file : publication.files()) {
                context.progress(Progress.of("publishing", sent, publication.bytes(), "bytes"));
                lines.write(stage(file, Json.orEmpty(modes.get(file.path()))));
                sent += file.entry().bytes();
            }
        }
        String id = HubSession.json(
                        hub.send(
                                "POST",
                                api("commit"),
                                "application/x-ndjson",
                                Body.of(new Slice(commit, 0, Files.size(commit)))),
                        "commit to " + repository)
                .path("commitOid")
                .asText();
        if (!HubModel.isCommit(id)) {
            throw PublishStep.failure("cannot commit to " + repository + ": the Hub named no commit");
        }
        return HubModel.SCHEME + repository + "@" + id;
    }

    private JsonNode findOrCreate() throws InterruptedException {
        Uploader.Reply found = hub.send("GET", api("revision"), JSON, Body.NONE);
        // The Hub also answers 401 for a repository that does not exist.
        if (found.status() == 404 || found.status() == 401) {
            String[] parts = repository.split("/", 2);
            ObjectNode wanted = Json.object()
                    .put("organization", parts[0])
                    .put("name", parts[1])
                    .put("visibility", visibility(isPrivate));
            Uploader.Reply created = hub.send("POST", hub.url("/api/repos/create"), JSON, Body.of(wanted.toString()));
            // Another job may have created it meanwhile.
            if (created.status() != 409) {
                HubSession.require(created, "create " + repository);
            }
            found = hub.send("GET", api("revision"), JSON, Body.NONE);
        }
        return HubSession.json(found, "read " + repository);
    }

    private void requireVisibility(JsonNode summary) {
        boolean actual = summary.path("private").asBoolean();
        if (actual != isPrivate) {
            throw PublishStep.failure(
                    "%s is %s, and Forge does not change that; set `visibility: %2$s` to publish there"
                            .formatted(repository, visibility(actual)));
        }
    }

    /** Asks how each file is to be sent, and returns the answers by path. */
    private Map<String, JsonNode> uploadModes(List<Publication.File> files) throws IOException, InterruptedException {
        ObjectNode request = Json.object();
        for (Publication.File file : files) {
            try (InputStream content = file.content().open()) {
                request.withArrayProperty("files")
                        .addObject()
                        .put("path", file.path())
                        .put("size", file.entry().bytes())
                        .put("sample", content.readNBytes(SAMPLE_BYTES));
            }
        }
        Map<String, JsonNode> modes = new HashMap<>();
        HubSession.json(hub.send("POST", api("preupload"), JSON, Body.of(request.toString())), "write to " + repository)
                .path("files")
                .forEach(mode -> modes.put(mode.path("path").asText(), mode));
        return modes;
    }

    /** Uploads the file if it is a large one, and returns its line in the commit. */
    private String stage(Publication.File file, JsonNode answer) throws IOException, InterruptedException {
        if (answer.path("shouldIgnore").asBoolean()) {
            throw PublishStep.failure("the .gitignore of " + repository + " would leave out " + file.path());
        }
        FileEntry entry = file.entry();
        // LFS takes no empty file.
        String mode = entry.bytes() == 0 ? "regular" : answer.path("uploadMode").asText();
        ObjectNode value = Json.object().put("path", file.path());
        if (mode.equals("lfs")) {
            new LfsUpload(hub, repository, file).run();
            return line(
                    "lfsFile",
                    value.put("algo", "sha256").put("oid", entry.sha256()).put("size", entry.bytes()));
        }
        if (!mode.equals("regular") || entry.bytes() > MAX_INLINE_BYTES) {
            throw PublishStep.failure(
                    "the Hub wants %s sent as '%s', but Forge sends only through LFS, or up to %d MiB in the commit"
                            .formatted(file.path(), mode, MAX_INLINE_BYTES >> 20));
        }
        return line("file", value.put("encoding", "base64").put("content", Files.readAllBytes(file.source())));
    }

    private URI api(String action) {
        return hub.url("/api/models/" + repository + "/" + action + "/" + BRANCH);
    }

    private static String visibility(boolean isPrivate) {
        return isPrivate ? "private" : "public";
    }

    private static String line(String key, JsonNode value) {
        return Json.object().put("key", key).set("value", value) + "\n";
    }
}
