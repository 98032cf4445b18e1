package dev.nexa.forge.api;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.awaitility.Awaitility.await;

import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.resources.Artifact;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.resources.Names;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.RandomAccessFile;
import java.net.URI;
import java.net.URLConnection;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A client that checks no hash must not get a file that has changed in the store. */
class CheckedDownloadsTest {
    @Started
    private static TestForge forge;

    private static Account account;

    @BeforeAll
    static void start() throws Exception {
        account = new Account(forge, "default");
    }

    @Test
    void aChangedFileIsRefusedByName() throws Exception {
        String id = account.upload("a.txt", "abc", ArtifactType.FILES);
        assertThat(account.rest.get(route(id, "file?path=a.txt")).text()).isEqualTo("abc");

        for (String content : List.of("abd", "ab", "abcd", "")) {
            replace(id, "a.txt", content);
            for (String download : List.of("file?path=a.txt", "archive")) {
                assertThat(account.rest.get(route(id, download)).refused(500))
                        .contains("a.txt of " + id + " has changed");
            }
        }
        replace(id, "manifest.json", "{}");
        assertThat(account.rest.get(route(id, "file?path=manifest.json")).refused(500))
                .contains("manifest.json of " + id + " has changed");
    }

    @Test
    void aRecordThatWasChangedToMatchIsRefusedToo() throws Exception {
        String id = account.upload("b.txt", "abc", ArtifactType.FILES);
        await().until(() -> forge.resources
                .get(Artifact.class, "default", Names.fromId(id))
                .map(artifact -> artifact.status().hash())
                .isPresent());
        String meta = account.rest.get(route(id, "file?path=meta.json")).text();

        replace(id, "b.txt", "abd");
        replace(
                id,
                "meta.json",
                meta.replace(Sha256.of("abc"), Sha256.of("abd")).replace(contentHash("abc"), contentHash("abd")));

        assertThat(account.rest.get(route(id, "file?path=b.txt")).refused(500))
                .contains("meta.json of " + id + " has changed");
    }

    @Test
    void aLargeDownloadIsBrokenOffBeforeItsEnd(@TempDir Path folder) throws Exception {
        long size = 100_000_001;
        Path large = folder.resolve("large");
        try (RandomAccessFile file = new RandomAccessFile(large.toFile(), "rw")) {
            file.setLength(size);
            String id = account.client.upload(large, ArtifactType.FILES);
            assertThat(bytesOf(route(id, "file?path=large"))).isEqualTo(size);

            file.write(1);
            try (InputStream changed = Files.newInputStream(large)) {
                forge.blobs.put(key(id, "large"), changed, size);
            }

            assertThatIOException().isThrownBy(() -> bytesOf(route(id, "file?path=large")));
            assertThatIOException().isThrownBy(() -> bytesOf(route(id, "archive")));
        }
    }

    private static long bytesOf(String route) throws IOException {
        URLConnection download = URI.create(forge.url() + route).toURL().openConnection();
        download.setRequestProperty("Authorization", "Bearer " + account.rest.secret());
        try (InputStream in = download.getInputStream()) {
            return in.transferTo(OutputStream.nullOutputStream());
        }
    }

    private static String contentHash(String content) {
        return FileEntry.contentHash(List.of(new FileEntry("b.txt", content.length(), Sha256.of(content))));
    }

    private static void replace(String id, String path, String content) throws IOException {
        byte[] bytes = content.getBytes(UTF_8);
        forge.blobs.put(key(id, path), new ByteArrayInputStream(bytes), bytes.length);
    }

    private static String key(String id, String path) {
        return "default/" + ArtifactType.FILES.folder() + "/" + id + "/" + path;
    }

    private static String route(String id, String download) {
        return "/api/artifacts/" + id + "/" + download;
    }
}
