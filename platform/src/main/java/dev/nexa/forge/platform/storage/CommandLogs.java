package dev.nexa.forge.platform.storage;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.NoSuchFileException;
import java.util.List;

/** The output of commands that ran in users' own images, which only Kubernetes saw. */
public record CommandLogs(Blobs blobs) {
    public void put(String tenant, String jobUid, int attempt, String text) throws IOException {
        byte[] bytes = text.getBytes(UTF_8);
        blobs.put(key(tenant, jobUid, attempt), new ByteArrayInputStream(bytes), bytes.length);
    }

    public List<String> lines(String tenant, String jobUid, int attempt) throws IOException {
        try (InputStream in = blobs.open(key(tenant, jobUid, attempt))) {
            return new String(in.readAllBytes(), UTF_8).lines().toList();
        } catch (NoSuchFileException e) {
            return List.of();
        }
    }

    public void delete(String tenant, String jobUid, int attempt) throws IOException {
        blobs.delete(key(tenant, jobUid, attempt));
    }

    private static String key(String tenant, String jobUid, int attempt) {
        return tenant + "/logs/" + jobUid + "-" + attempt + ".log";
    }
}
