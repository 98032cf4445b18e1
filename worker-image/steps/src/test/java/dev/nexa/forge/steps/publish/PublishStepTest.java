package dev.nexa.forge.steps.publish;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.catalogue.BaseModelFile;
import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.sources.Sources;
import dev.nexa.forge.steps.FakeStepContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.testkit.MockHub;
import dev.nexa.forge.testkit.MockHubUploads;
import dev.nexa.forge.testkit.S3Proxy;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class PublishStepTest {
    private static final String TO_HUB = "{'to': 'hf://acme/router'}";

    private static S3Proxy s3;
    private static String endpoint;

    @TempDir
    Path folder;

    private MockHub hub;
    private MockHubUploads uploads;
    private Path checkpoint;
    private FakeStepContext context;

    @BeforeAll
    static void startS3(@TempDir Path files) throws IOException {
        s3 = new S3Proxy(files);
        s3.put("models", "other.txt", "");
        endpoint = s3.environment("").get("FORGE_S3_ENDPOINT");
    }

    @AfterAll
    static void stopS3() {
        s3.close();
    }

    @BeforeEach
    void start() throws IOException {
        hub = new MockHub();
        uploads = hub.acceptUploads(folder.resolve("hub"));
        checkpoint =
                Files.createDirectories(folder.resolve("checkpoint/merged")).getParent();
        Files.writeString(checkpoint.resolve(BaseModelFile.NAME), "{\"name\": \"tiny\", \"sha256\": \"0\"}");
        Files.writeString(checkpoint.resolve("README.md"), "# Café");
        Files.writeString(checkpoint.resolve("validation.parquet"), "private rows");
        Files.writeString(checkpoint.resolve("a b+é.txt"), "");
        random("adapter_model.safetensors", 600);
        random("merged/model.safetensors", 11 * MockHubUploads.PART_BYTES + 1);
        context = new FakeStepContext(folder.resolve("work")).withInput("checkpoint", checkpoint);
        context.secrets.putAll(Map.of(
                "HF_TOKEN", MockHub.TOKEN, "AWS_ACCESS_KEY_ID", "forge", "AWS_SECRET_ACCESS_KEY", "forge-secret"));
        allow(uploads.storageHost(), URI.create(endpoint).getAuthority());
    }

    @AfterEach
    void stop() {
        hub.close();
    }

    @Test
    void theHubGetsEveryFileButTheRowsAlthoughItsStorageFailsOnce() throws Exception {
        uploads.storageFailures.add(503);
        JsonNode result = publish(TO_HUB);

        assertThat(result.path("uri").asText()).matches("hf://acme/router@[0-9a-f]{40}");
        assertThat(result.path("withheld").toString()).isEqualTo("[\"validation.parquet\"]");
        assertThat(result.path("num_files").asInt()).isEqualTo(5);
        assertThat(FileEntry.scan(folder.resolve("hub/acme/router")))
                .filteredOn(file -> !file.path().equals(".gitattributes"))
                .isEqualTo(published());

        // The Hub has the weights now, and does not ask for them again.
        uploads.storageFailures.add(400);
        assertThat(publish(TO_HUB).path("uri")).isNotEqualTo(result.path("uri"));
    }

    @Test
    void aRepositoryOfTheOtherVisibilityGetsNothing() throws Exception {
        publish("{'to': 'hf://acme/open', 'visibility': 'public'}");
        publish(TO_HUB);
        uploads.commits.clear();

        assertFails("{'to': 'hf://acme/open'}", "acme/open is public");
        assertFails("{'to': 'hf://acme/router', 'visibility': 'public'}", "acme/router is private");
        assertThat(uploads.commits).isEmpty();
    }

    @Test
    void noFileIsLeftOutInSilence() {
        uploads.ignored.add("README.md");
        assertFails(TO_HUB, "would leave out README.md");
        uploads.ignored.clear();
        uploads.storageFailures.add(400);
        assertFails(TO_HUB, "cannot upload adapter_model.safetensors: the Hub answered 400");
        assertThat(uploads.commits).isEmpty();
    }

    @Test
    void s3GetsALargeFileInPartsAndACardThatWasMissing() throws Exception {
        random("model.gguf", (16 << 20) + 5);
        Files.delete(checkpoint.resolve("README.md"));

        assertThat(publish(toS3("v 1+")).path("uri").asText()).isEqualTo("s3://models/v 1+/");

        Path prefix = s3.filesOf("models").resolve("v 1+");
        assertThat(prefix.resolve("README.md")).content().contains("in_checkpoint");
        assertThat(FileEntry.scan(prefix))
                .filteredOn(file -> !file.path().equals("README.md"))
                .isEqualTo(published());
    }

    @Test
    void twoModelsAreNeverMixed() throws Exception {
        publish(TO_HUB);
        publish(toS3("mixed"));
        Files.move(checkpoint.resolve("adapter_model.safetensors"), checkpoint.resolve("model.safetensors"));

        assertFails(TO_HUB, "holds another model's adapter_model.safetensors");
        assertFails(toS3("mixed"), "holds another model's adapter_model.safetensors");
    }

    @Test
    void anEarlierMergedModelIsAnotherModel() throws Exception {
        Path merged = Files.createDirectories(checkpoint.resolve("merged")).resolve("model.safetensors");
        Files.writeString(merged, "weights");
        publish(toS3("once-merged"));
        Files.delete(merged);

        assertFails(toS3("once-merged"), "holds another model's merged/model.safetensors");
    }

    @Test
    void wrongAndMissingCredentialsAreNamed() {
        context.secrets.putAll(Map.of("HF_TOKEN", "hf_wrong", "AWS_SECRET_ACCESS_KEY", "wrong"));
        assertFails(TO_HUB, "401: Invalid credentials; HF_TOKEN must be a token that may write there");
        assertFails(toS3("denied"), "403 SignatureDoesNotMatch");
        context.secrets.clear();
        assertFails(TO_HUB, "none of the step's secrets has HF_TOKEN");
        assertFails(toS3("denied"), "none of the step's secrets has AWS_ACCESS_KEY_ID");
    }

    @Test
    void onlyTheInternalHostsThatAreAllowedAreReached() {
        allow();
        assertFails(toS3("inside"), "plain http:// is only for the hosts in sources.internalHosts");
        assertFails(toS3("inside").replace("http:", "https:"), "127.0.0.1 has an internal address");
        assertFails(toS3("inside").replace(endpoint, hub.url()), "sources.internalHosts");
        assertFails(TO_HUB, uploads.storageHost() + " is not one");
        assertThat(s3.filesOf("models").resolve("inside")).doesNotExist();
    }

    @Test
    void aCheckpointWithoutWeightsIsRefused() throws IOException {
        Files.delete(checkpoint.resolve("adapter_model.safetensors"));
        Files.delete(checkpoint.resolve("merged/model.safetensors"));
        assertFails(TO_HUB, "has no weights of its own to publish; it only names tiny");
    }

    private void allow(String... hosts) {
        context.sources = new Sources(List.of(), List.of(hosts), 1, hub.url());
    }

    private static String toS3(String prefix) {
        return "{'to': 's3://models/%s', 'endpoint': '%s'}".formatted(prefix, endpoint);
    }

    private JsonNode publish(String params) throws IOException, InterruptedException {
        return context.run("publish", params.replace('\'', '"'));
    }

    private void assertFails(String params, String cause) {
        assertThatThrownBy(() -> publish(params))
                .isInstanceOf(StepFailure.class)
                .hasMessageContaining(cause);
    }

    private List<FileEntry> published() throws IOException {
        return FileEntry.scan(checkpoint).stream()
                .filter(file -> !file.path().equals("validation.parquet"))
                .toList();
    }

    private void random(String path, int length) throws IOException {
        byte[] bytes = new byte[length];
        new Random(length).nextBytes(bytes);
        Files.write(checkpoint.resolve(path), bytes);
    }
}
