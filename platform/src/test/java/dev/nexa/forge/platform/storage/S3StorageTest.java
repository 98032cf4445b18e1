package dev.nexa.forge.platform.storage;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.protocol.AgentProtocol.SentParts;
import dev.nexa.forge.protocol.AgentProtocol.UploadPlan;
import dev.nexa.forge.testkit.S3Proxy;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandlers;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class S3StorageTest extends StorageContract {
    private static final HttpClient HTTP =
            HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
    private static S3Proxy s3;

    private final String bucket = "bucket-" + UUID.randomUUID();

    @BeforeAll
    static void start(@TempDir Path folder) throws IOException {
        s3 = new S3Proxy(folder);
    }

    @AfterAll
    static void stop() {
        s3.close();
    }

    /** The bucket does not exist yet, so every test also has it created. */
    @Override
    Blobs emptyBlobs() {
        return Storage.fromEnvironment(s3.environment("s3://" + bucket + "/some/prefix/"));
    }

    @Test
    void linksCarryAFileInPartsAndBackWithNoCredentials() throws Exception {
        String path = "é a+b%.bin";
        byte[] bytes = random(PART + 5);
        UploadPlan plan = store.planUpload(ARTIFACT, path, bytes.length);
        List<String> etags = new ArrayList<>();
        for (String url : plan.urls()) {
            int start = etags.size() * PART;
            etags.add(send(url, bytes, start, Math.min(PART, bytes.length - start))
                    .headers()
                    .firstValue("ETag")
                    .orElseThrow());
        }
        store.joinParts(ARTIFACT, new SentParts(path, plan.uploadId(), etags));
        store.commit(ARTIFACT, List.of(new FileEntry(path, bytes.length, hash(bytes))), true, UPLOAD);

        HttpRequest fetch =
                HttpRequest.newBuilder(store.link(ARTIFACT, path).orElseThrow()).build();
        assertThat(etags).hasSize(2);
        assertThat(hash(HTTP.send(fetch, BodyHandlers.ofByteArray()).body())).isEqualTo(hash(bytes));
        assertThat(store.uri(ARTIFACT)).isEqualTo("s3://" + bucket + "/some/prefix/acme/datasets/ds_1");
    }

    @Test
    void aLinkIsGoodForOneKeyAndOneSize() throws Exception {
        String url = store.planUpload(ARTIFACT, "file", 4).urls().get(0);

        assertThat(send(url, random(5), 0, 5).statusCode()).isEqualTo(403);
        assertThat(send(url.replace("/file?", "/COMPLETE?"), random(4), 0, 4).statusCode())
                .isEqualTo(403);
        assertThat(send(url, random(4), 0, 4).statusCode()).isEqualTo(200);
    }

    @Test
    void anUploadThatBreaksOffLeavesNoParts() {
        assertThatIOException()
                .isThrownBy(() -> blobs.put("file", breakingAfter(random(PART + 5)), 2L * PART))
                .withMessage("unplugged");

        assertThat(s3.filesOf(bucket)).isEmptyDirectory();
    }

    @Test
    void collectsThePartsThatAKilledAgentLeft() throws Exception {
        UploadPlan plan = store.planUpload(ARTIFACT, "model", PART + 5);
        send(plan.urls().get(1), random(5), 0, 5);
        assertThat(collectAfter(Duration.ofDays(1))).isZero();

        assertThat(collectAfter(Duration.ofDays(3))).isPositive();

        try (Stream<Path> left = Files.walk(s3.filesOf(bucket))) {
            assertThat(left.filter(Files::isRegularFile)).isEmpty();
        }
    }

    @Test
    void namesWrongCredentialsAndAMissingBucketAsFinal() {
        Map<String, String> environment = s3.environment("s3://" + bucket);
        environment.put("AWS_SECRET_ACCESS_KEY", "wrong");

        assertThatThrownBy(() -> Storage.fromEnvironment(environment).open("file"))
                .isInstanceOf(RefusedException.class)
                .hasMessage("S3 answered 403 SignatureDoesNotMatch for s3://" + bucket);
        assertThatThrownBy(() -> blobs.buckets().reader().find("s3://absent/key", 10))
                .isInstanceOf(RefusedException.class)
                .hasMessage("there is no bucket absent");
    }

    @Test
    void aServerThatIsDownIsNotTakenForAMissingArtifact() throws IOException {
        Map<String, String> environment = s3.environment("s3://" + bucket);
        environment.put("FORGE_S3_ENDPOINT", "http://127.0.0.1:" + S3Proxy.freePort());

        assertThatIOException()
                .isThrownBy(() -> Storage.fromEnvironment(environment).open("file"))
                .isExactlyInstanceOf(IOException.class)
                .withMessageContaining("cannot reach S3");
    }

    private static HttpResponse<String> send(String url, byte[] bytes, int start, int length) throws Exception {
        return HTTP.send(
                HttpRequest.newBuilder(URI.create(url))
                        .PUT(BodyPublishers.ofByteArray(bytes, start, length))
                        .build(),
                BodyHandlers.ofString());
    }
}
