package dev.nexa.forge.cli.formats;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.failures.UsageException;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.host.Folders;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.protocol.ArtifactFiles;
import dev.nexa.forge.sdk.ForgeClient;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** A folder that holds a copy of an artifact. It appears whole, and nothing but an earlier such copy is replaced. */
public final class OutFolder {
    private final Path folder;

    /** Where the folder is a link, it is written where that leads. */
    public OutFolder(Path folder) throws IOException {
        this.folder = Files.exists(folder) ? folder.toRealPath() : folder.toAbsolutePath();
    }

    /** Throws {@link UsageException} if writing would destroy anything, or could not be done. */
    public void requireReplaceable() throws IOException {
        Optional<String> obstacle = obstacle();
        if (obstacle.isPresent()) {
            throw new UsageException(
                    "cannot write " + folder + ": " + obstacle.get() + "; move that away, or choose another 'out'");
        }
    }

    public void write(ForgeClient client, String artifactId) throws IOException, InterruptedException {
        requireReplaceable();
        Path parent = Files.createDirectories(requireNonNull(folder.getParent()));
        sweep(parent);
        if (holds(artifactId)) {
            return;
        }
        Path staging = Files.createDirectory(
                parent.resolve(stagingPrefix() + ProcessHandle.current().pid()));
        try {
            client.download(artifactId, staging.resolve("new"));
            requireReplaceable();
            if (Files.exists(folder)) {
                Files.move(folder, staging.resolve("old"), StandardCopyOption.ATOMIC_MOVE);
            }
            Files.move(staging.resolve("new"), folder, StandardCopyOption.ATOMIC_MOVE);
        } finally {
            Folders.delete(staging);
        }
    }

    private Optional<String> obstacle() throws IOException {
        Path above = requireNonNullElse(folder.getParent(), folder);
        while (!Files.exists(above, LinkOption.NOFOLLOW_LINKS)) {
            above = requireNonNull(above.getParent());
        }
        if (!Files.isDirectory(above) || !Files.isWritable(above)) {
            return Optional.of(above + " is not a folder that you may write to");
        }
        if (!Files.exists(folder, LinkOption.NOFOLLOW_LINKS)) {
            return Optional.empty();
        }
        if (!Files.isDirectory(folder)) {
            return Optional.of("it is not a folder");
        }
        Map<String, String> written = writtenFiles();
        try (Stream<Path> paths = Files.walk(folder)) {
            for (Path path : paths.filter(each -> !Files.isDirectory(each, LinkOption.NOFOLLOW_LINKS))
                    .limit(written.size() + 1L)
                    .toList()) {
                String name = folder.relativize(path).toString();
                if (!written.containsKey(name)) {
                    return Optional.of("it holds " + name + ", which Forge did not write");
                }
                if (!Files.isRegularFile(path, LinkOption.NOFOLLOW_LINKS)
                        || (!ArtifactFiles.OWN.contains(name)
                                && !Sha256.of(path).equals(written.get(name)))) {
                    return Optional.of("its " + name + " was changed after Forge wrote it");
                }
            }
        }
        return Optional.empty();
    }

    /** Returns the hash of each file that Forge's {@code meta.json} lists, or nothing if there is none such. */
    private Map<String, String> writtenFiles() throws IOException {
        JsonNode meta = json(ArtifactFiles.META);
        Map<String, String> hashes = new HashMap<>();
        if (meta.path("format").isInt() && meta.path("files").isArray() && meta.has("single_file")) {
            ArtifactFiles.OWN.forEach(name -> hashes.put(name, ""));
            meta.get("files")
                    .forEach(file -> hashes.put(
                            file.path("path").asText(), file.path("sha256").asText()));
        }
        return hashes;
    }

    private boolean holds(String artifactId) throws IOException {
        return json(ArtifactFiles.MANIFEST).path("artifact_id").asText().equals(artifactId)
                && writtenFiles().keySet().stream().allMatch(name -> Files.exists(folder.resolve(name)));
    }

    private JsonNode json(String name) throws IOException {
        try {
            return Files.isRegularFile(folder.resolve(name))
                    ? Json.SNAKE.readTree(folder.resolve(name).toFile())
                    : Json.object();
        } catch (JsonProcessingException notOurs) {
            return Json.object();
        }
    }

    /** Removes what a killed command left half written. */
    private void sweep(Path parent) throws IOException {
        Pattern left = Pattern.compile(Pattern.quote(stagingPrefix()) + "(\\d{1,10})");
        try (Stream<Path> siblings = Files.list(parent)) {
            for (Path sibling : siblings.toList()) {
                Matcher name = left.matcher(String.valueOf(sibling.getFileName()));
                if (name.matches()
                        && ProcessHandle.of(Long.parseLong(name.group(1)))
                                .filter(process -> !process.equals(ProcessHandle.current()))
                                .isEmpty()) {
                    Folders.delete(sibling);
                }
            }
        }
    }

    private String stagingPrefix() {
        return "." + folder.getFileName() + ".forge-tmp-";
    }
}
