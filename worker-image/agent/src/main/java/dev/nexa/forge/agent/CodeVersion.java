package dev.nexa.forge.agent;

import com.fasterxml.jackson.annotation.JsonInclude;
import dev.nexa.forge.hashes.FileEntry;
import java.io.IOException;
import java.net.URISyntaxException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Which code made an artifact, for its manifest.
 *
 * @param codeVersion the content hash of the jars that do the stages' work
 * @param gitCommit known only where they were built from a checkout with no changes
 */
@JsonInclude(JsonInclude.Include.NON_NULL)
record CodeVersion(@Nullable String codeVersion, @Nullable String gitCommit) {
    private static @Nullable CodeVersion known;

    static synchronized CodeVersion current() throws IOException {
        if (known == null) {
            known = read();
        }
        return known;
    }

    private static CodeVersion read() throws IOException {
        Path libraries;
        try {
            libraries = Path.of(Agent.class
                            .getProtectionDomain()
                            .getCodeSource()
                            .getLocation()
                            .toURI())
                    .resolveSibling("");
        } catch (URISyntaxException e) {
            throw new IOException("cannot tell where the agent's code is", e);
        }
        List<FileEntry> jars = new ArrayList<>();
        for (String module : List.of("engine", "steps", "agent")) {
            Path jar = libraries.resolve("forge-" + module + ".jar");
            if (Files.exists(jar)) {
                jars.addAll(FileEntry.scan(jar));
            }
        }
        Path commit = libraries.resolveSibling("git-commit");
        return new CodeVersion(
                jars.isEmpty() ? null : FileEntry.contentHash(jars),
                Optional.ofNullable(
                                Files.exists(commit)
                                        ? Files.readString(commit).strip()
                                        : System.getenv("FORGE_GIT_COMMIT"))
                        .filter(text -> text.matches("[0-9a-f]{40,64}"))
                        .orElse(null));
    }
}
