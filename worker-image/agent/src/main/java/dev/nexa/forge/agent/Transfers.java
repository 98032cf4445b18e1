package dev.nexa.forge.agent;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.protocol.AgentProtocol.OutputFile;
import dev.nexa.forge.protocol.AgentProtocol.StoredFiles;
import dev.nexa.forge.protocol.AgentProtocol.Weights;
import dev.nexa.forge.protocol.ArtifactFiles;
import dev.nexa.forge.protocol.FileBundles;
import dev.nexa.forge.resources.Progress;
import dev.nexa.forge.steps.StepFailure;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.net.URLEncoder;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import java.util.zip.ZipEntry;
import java.util.zip.ZipInputStream;
import org.jspecify.annotations.Nullable;

/** Moves artifacts' and models' files to and from this machine. */
final class Transfers {
    private static final long MAX_CONFIG_BYTES = 1 << 20;
    private final ApiClient server;
    private final Consumer<Progress> progress;

    Transfers(ApiClient server, Consumer<Progress> progress) {
        this.server = server;
        this.progress = progress;
    }

    /** Writes the artifact as the folder {@code target}, or as that file if it is a single one and may keep its shape. */
    void download(StoredFiles artifact, Path target, boolean keepShape) throws IOException, InterruptedException {
        boolean asFile = keepShape && artifact.singleFile();
        if (!asFile) {
            Files.createDirectories(target);
        }
        long total = artifact.files().stream().mapToLong(FileEntry::bytes).sum();
        Set<FileEntry> bundled = downloadSmallFiles(artifact, target, counting("fetching " + artifact.id(), 0, total));
        long done = bundled.stream().mapToLong(FileEntry::bytes).sum();
        for (FileEntry file : artifact.files().stream()
                .filter(each -> !bundled.contains(each))
                .toList()) {
            Path path = asFile ? target : target.resolve(file.path());
            Files.createDirectories(requireNonNull(path.getParent()));
            String route = "/inputs/" + artifact.id() + "/file?path=" + encode(file.path());
            String hash;
            try {
                hash = new Download(server, route, path, counting("fetching " + artifact.id(), done, total))
                        .run(file.bytes());
            } catch (ApiClient.Refusal e) {
                throw e.isFinal() ? e : new StepFailure(FailureReason.INPUT_MISSING, String.valueOf(e.getMessage()), e);
            } catch (PresignedUrl.Refused e) {
                throw new StepFailure(
                        e.isMissing() ? FailureReason.INPUT_MISSING : FailureReason.INTERNAL_ERROR,
                        "cannot fetch " + file.path() + " of " + artifact.id() + ": " + e.getMessage(),
                        e);
            }
            if (!hash.equals(file.sha256())) {
                throw new StepFailure(
                        FailureReason.INPUT_MISSING,
                        file.path() + " of " + artifact.id()
                                + " has changed in the artifact store: it no longer has its SHA-256");
            }
            done += file.bytes();
        }
    }

    /** Returns the files that arrived intact. The others are then fetched one by one, which retries and names the cause. */
    private Set<FileEntry> downloadSmallFiles(StoredFiles artifact, Path folder, LongConsumer arrived)
            throws InterruptedException {
        Map<String, FileEntry> wanted = new HashMap<>();
        FileBundles.smallAmong(artifact.files()).forEach(file -> wanted.put(artifact.id() + "/" + file.path(), file));
        Set<FileEntry> saved = new HashSet<>();
        if (wanted.isEmpty()) {
            return saved;
        }
        return server.call("GET", "/inputs/" + artifact.id() + "/small-files", connection -> {
            long bytes = 0;
            try (ZipInputStream zip =
                    new ZipInputStream(new BufferedInputStream(ApiClient.answer(connection), 1 << 16))) {
                for (ZipEntry entry = zip.getNextEntry(); entry != null; entry = zip.getNextEntry()) {
                    FileEntry file = wanted.get(entry.getName());
                    byte[] content = zip.readNBytes(FileBundles.MAX_FILE_BYTES);
                    if (file != null
                            && HexFormat.of()
                                    .formatHex(Sha256.digest().digest(content))
                                    .equals(file.sha256())) {
                        Path path = folder.resolve(file.path());
                        Files.createDirectories(requireNonNull(path.getParent()));
                        Files.write(path, content);
                        saved.add(file);
                        bytes += content.length;
                        arrived.accept(bytes);
                    }
                }
            } catch (IOException | ApiClient.Refusal e) {
                System.err.println("Fetching the rest of " + artifact.id() + " file by file (" + e.getMessage() + ")");
            }
            return saved;
        });
    }

    /**
     * Downloads a model to the file or folder {@code target}, resuming a partial download.
     *
     * @param hubCache where Hugging Face's own tools may already have put its files
     */
    void downloadWeights(String model, @Nullable Path hubCache, Path target) throws IOException, InterruptedException {
        String query = "?model=" + encode(model);
        try {
            Weights weights = server.get("/weights" + query, Weights.class);
            long total =
                    weights.sizes().values().stream().mapToLong(Long::longValue).sum();
            long done = 0;
            for (Map.Entry<String, Long> file : weights.sizes().entrySet()) {
                Path path = weights.singleFile() ? target : target.resolve(FileEntry.requireSafe(file.getKey()));
                Files.createDirectories(requireNonNull(path.getParent()));
                if (hubCache != null
                        && reuse(
                                hubCache.resolve(file.getKey()),
                                file.getValue(),
                                weights.hashes().get(file.getKey()),
                                path)) {
                    done += file.getValue();
                    continue;
                }
                requireRoom(model, total - done - path.toFile().length(), path.getParent());
                String route = "/weights/file" + query + "&path=" + encode(file.getKey());
                String hash = new Download(server, route, path, counting("fetching " + model, done, total))
                        .resume(file.getValue());
                if (Files.size(path) != file.getValue()
                        || !hash.equals(weights.hashes().getOrDefault(file.getKey(), hash))) {
                    Files.delete(path);
                    throw new IOException(
                            file.getKey() + " did not arrive with the size and SHA-256 that its source lists");
                }
                done += file.getValue();
            }
        } catch (ApiClient.Refusal e) {
            if (e.isFinal()) {
                throw e;
            }
            throw new IOException(e.getMessage(), e);
        }
    }

    /** Returns nothing where that fails, as downloading the weights then says why. */
    Optional<JsonNode> fetchConfig(String model) throws InterruptedException {
        String query = "?model=" + encode(model);
        try {
            Long bytes = server.get("/weights" + query, Weights.class).sizes().get("config.json");
            if (bytes == null || bytes > MAX_CONFIG_BYTES) {
                return Optional.empty();
            }
            Path file = Files.createTempFile("config", ".json");
            new Download(server, "/weights/file" + query + "&path=config.json", file, done -> {}).run(bytes);
            return Optional.of(Json.SNAKE.readTree(file.toFile()));
        } catch (IOException | StepFailure e) {
            return Optional.empty();
        } catch (ApiClient.Refusal e) {
            if (e.isFinal()) {
                throw e;
            }
            return Optional.empty();
        }
    }

    /** Takes an intact file from another cache, by a hard link where the file system allows one. */
    private static boolean reuse(Path cached, long bytes, @Nullable String sha256, Path target) throws IOException {
        if (!Files.isReadable(cached)
                || Files.size(cached) != bytes
                || (sha256 != null && !Sha256.of(cached).equals(sha256))) {
            return false;
        }
        Files.deleteIfExists(target);
        try {
            Files.createLink(target, cached.toRealPath());
        } catch (FileSystemException | UnsupportedOperationException e) {
            Files.copy(cached, target);
        }
        return true;
    }

    private static void requireRoom(String model, long bytes, Path folder) throws IOException {
        long free = Files.getFileStore(folder).getUsableSpace();
        if (bytes > free) {
            throw new StepFailure(
                    FailureReason.DISK_FULL,
                    String.format(
                            Locale.ROOT,
                            "%s needs %.1f GB more on disk, and the model cache has %.1f free; make room, or set FORGE_MODEL_CACHE to a larger disk",
                            model,
                            bytes / 1e9,
                            free / 1e9));
        }
    }

    /** Sends a file, or the files of a folder. */
    List<FileEntry> upload(String output, Path source) throws IOException, InterruptedException {
        progress.accept(Progress.of("storing " + output));
        List<FileEntry> files = FileEntry.scan(source);
        files.forEach(file -> ArtifactFiles.requireContent(file.path()));
        Upload upload = new Upload(server, "/outputs/" + output);
        long total = files.stream().mapToLong(FileEntry::bytes).sum();
        long done = 0;
        for (FileEntry file : files) {
            Path path = Files.isDirectory(source) ? source.resolve(file.path()) : source;
            upload.send(
                    new LocalFile(path, new OutputFile(file.path(), file.bytes())),
                    counting("storing " + output, done, total));
            done += file.bytes();
        }
        return files;
    }

    static String encode(String text) {
        return URLEncoder.encode(text, UTF_8);
    }

    private LongConsumer counting(String activity, long before, long total) {
        progress.accept(Progress.of(activity, before, total, "bytes"));
        return bytes -> progress.accept(Progress.of(activity, before + bytes, total, "bytes"));
    }
}
