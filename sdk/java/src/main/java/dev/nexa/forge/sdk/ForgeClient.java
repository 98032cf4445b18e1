package dev.nexa.forge.sdk;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.catalogue.CatalogueModel;
import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.protocol.ArtifactFiles;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.views.ArtifactView;
import dev.nexa.forge.views.EndpointView;
import dev.nexa.forge.views.JobView;
import dev.nexa.forge.views.RunRequest;
import dev.nexa.forge.views.RunView;
import dev.nexa.forge.views.UploadRequest;
import dev.nexa.forge.views.UploadView;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.security.DigestInputStream;
import java.security.MessageDigest;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** Forge's REST API. A refusal is a {@link ForgeApiException}; any other {@link IOException} is the network's or the disk's. */
public final class ForgeClient {
    private final URI baseUrl;
    private final Http http;

    public ForgeClient(URI baseUrl, String apiKey) {
        this.baseUrl = baseUrl;
        this.http = new Http(baseUrl, apiKey);
    }

    public URI baseUrl() {
        return baseUrl;
    }

    Http http() {
        return http;
    }

    public RunView startRun(RunRequest request) throws IOException, InterruptedException {
        return http.post("/api/runs", request, RunView.class);
    }

    public RunView run(String runId) throws IOException, InterruptedException {
        return http.get("/api/runs/" + Http.encode(runId), RunView.class);
    }

    public RunView cancelRun(String runId) throws IOException, InterruptedException {
        return http.post("/api/runs/" + Http.encode(runId) + "/cancel", Map.of(), RunView.class);
    }

    public JobView job(String jobId) throws IOException, InterruptedException {
        return http.get("/api/jobs/" + Http.encode(jobId), JobView.class);
    }

    public String logs(String jobId) throws IOException, InterruptedException {
        try (InputStream in = http.open("/api/jobs/" + Http.encode(jobId) + "/logs")) {
            return new String(in.readAllBytes(), UTF_8);
        }
    }

    /** The catalogue's models. {@code weights} is empty: only the administrator knows where they are. */
    public List<CatalogueModel> models() throws IOException, InterruptedException {
        return http.get("/api/models", JsonNode.class)
                .valueStream()
                .map(model -> new CatalogueModel(
                        model.path("name").asText(),
                        "",
                        model.path("sha256").asText(),
                        null,
                        model.get("train_defaults")))
                .toList();
    }

    public List<EndpointView> endpoints() throws IOException, InterruptedException {
        return List.of(http.get("/api/endpoints", EndpointView[].class));
    }

    /** The filters are {@code status}, {@code region} and {@code checkpoint_id}. */
    public List<EndpointView> endpoints(Listing listing) throws IOException, InterruptedException {
        return http.list("/api/endpoints", listing, EndpointView.class);
    }

    public void stopEndpoint(String name) throws IOException, InterruptedException {
        http.delete("/api/endpoints/" + Http.encode(name));
    }

    public ArtifactView artifact(String artifactId) throws IOException, InterruptedException {
        return http.get("/api/artifacts/" + Http.encode(artifactId), ArtifactView.class);
    }

    /** Stores a file or a folder, unless the server has the same already, and returns its artifact id. */
    public String upload(Path fileOrFolder, ArtifactType type) throws IOException, InterruptedException {
        boolean singleFile = !Files.isDirectory(fileOrFolder);
        // A downloaded artifact can go back as it is: the server writes its own meta.json and manifest.json.
        boolean downloaded = Files.exists(fileOrFolder.resolve(ArtifactFiles.COMPLETE));
        List<FileEntry> files = FileEntry.scan(fileOrFolder).stream()
                .filter(file -> !downloaded || !ArtifactFiles.OWN.contains(file.path()))
                .toList();
        UploadRequest request = UploadRequest.of(type, singleFile, files);
        UploadView upload = http.post("/api/uploads", request, UploadView.class);
        if (upload.complete()) {
            return upload.artifactId();
        }
        String route = "/api/uploads/" + upload.artifactId();
        for (FileEntry file : files) {
            http.put(
                    route + "/file?path=" + Http.encode(file.path()),
                    singleFile ? fileOrFolder : fileOrFolder.resolve(file.path()));
        }
        return http.post(route + "/complete", request, UploadView.class).artifactId();
    }

    /** Writes the artifact's files into a folder, each checked against its hash, and {@code COMPLETE} last. */
    public ArtifactView download(String artifactId, Path folder) throws IOException, InterruptedException {
        ArtifactView artifact = artifact(artifactId);
        for (FileEntry file : artifact.files()) {
            fetch(artifact, file.path(), folder, file.sha256());
        }
        for (String path : ArtifactFiles.OWN) {
            fetch(artifact, path, folder, null);
        }
        return artifact;
    }

    private void fetch(ArtifactView artifact, String path, Path folder, @Nullable String sha256)
            throws IOException, InterruptedException {
        Path target = folder.toAbsolutePath().resolve(path);
        Path partial =
                Files.createDirectories(requireNonNull(target.getParent())).resolve("." + UUID.randomUUID() + ".part");
        MessageDigest digest = Sha256.digest();
        try (InputStream in = new DigestInputStream(
                http.open("/api/artifacts/" + artifact.artifactId() + "/file?path=" + Http.encode(path)), digest)) {
            Files.copy(in, partial);
            if (sha256 != null && !Sha256.hex(digest).equals(sha256)) {
                throw new IOException(
                        path + " of " + artifact.artifactId() + " does not have the SHA-256 that it was stored with");
            }
            Files.move(partial, target, StandardCopyOption.ATOMIC_MOVE);
        } finally {
            Files.deleteIfExists(partial);
        }
    }
}
