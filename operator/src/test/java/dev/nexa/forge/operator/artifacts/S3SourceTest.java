package dev.nexa.forge.operator.artifacts;

import static org.assertj.core.api.Assertions.assertThat;

import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.platform.storage.ArtifactMeta;
import dev.nexa.forge.platform.storage.Storage;
import dev.nexa.forge.testkit.S3Proxy;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.UUID;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class S3SourceTest {
    private static final String SOURCES = """
            {"maxGb": 0.000001, "buckets": [
              {"uri": "s3://company/shared", "tenants": ["acme"]},
              {"uri": "s3://company/private", "tenants": ["rival"]},
              {"uri": "s3://platform", "tenants": ["*"]}]}""";
    private static S3Proxy s3;

    private final String prefix = "stores/" + UUID.randomUUID();
    private final Copying copying =
            new Copying(Storage.fromEnvironment(s3.environment("s3://platform/" + prefix)), SOURCES);

    @BeforeAll
    static void start(@TempDir Path folder) throws IOException {
        s3 = new S3Proxy(folder);
        for (String key : List.of("shared/set/a b+%.csv", "shared/set/more/b.csv", "shared-not/a", "private/a")) {
            s3.put("company", key, "rows");
        }
        s3.put("company", "shared/large/one", "x".repeat(600));
        s3.put("company", "shared/large/two", "x".repeat(600));
    }

    @AfterAll
    static void stop() {
        s3.close();
    }

    @Test
    void copiesOneObjectAsAFile(@TempDir Path directory) throws Exception {
        Copying intoDirectory = new Copying(
                Storage.fromEnvironment(s3.environment(directory.toUri().toString())), SOURCES);

        ArtifactMeta meta = intoDirectory.copied("s3://company/shared/set/a b+%.csv", Sha256.of("rows"));

        assertThat(meta.singleFile()).isTrue();
        assertThat(directory.resolve("acme/datasets/data/a b+%.csv")).hasContent("rows");
    }

    @ParameterizedTest
    @ValueSource(strings = {"s3://company/shared/set", "s3://company/shared/set/"})
    void copiesAPrefixAsAFolderOnceItsHashIsRight(String uri) throws Exception {
        List<FileEntry> files = List.of(
                new FileEntry("a b+%.csv", 4, Sha256.of("rows")), new FileEntry("more/b.csv", 4, Sha256.of("rows")));
        String hash = FileEntry.contentHash(files);

        assertThat(copying.refused(uri, Sha256.of("rows"))).contains("has the SHA-256 " + hash);
        ArtifactMeta meta = copying.copied(uri, hash);

        assertThat(meta.singleFile()).isFalse();
        assertThat(meta.files()).isEqualTo(files);
    }

    @Test
    void aTenantReadsItsOwnArtifactsByUri() throws Exception {
        Copying withNoList = new Copying(copying.blobs, "{}");
        withNoList.begin("first", "sample://support/held-out.csv", null);
        String uri = withNoList.finish("first").uri();

        assertThat(withNoList.copied(uri, null).files())
                .extracting(FileEntry::path)
                .containsExactly("held-out.csv");
    }

    @Test
    void noAllowListOpensTheStore() throws Exception {
        s3.put("platform", prefix + "/rival/secret", "secret");
        s3.put("platform", prefix + "/acme-two/secret", "secret");
        String store = "s3://platform/" + prefix;

        for (String uri : List.of(
                store + "/rival/secret", store + "/acme-two", store, "s3://platform/stores/", "s3://platform")) {
            assertThat(copying.refused(uri, null)).endsWith("a tenant can read only its own folder");
        }
        for (String uri : List.of(store + "/acme/../rival/secret", "s3://platform//" + prefix + "/rival/secret")) {
            assertThat(copying.refused(uri, null)).contains("is not a relative file path");
        }
        assertThat(copying.refused(store + "/acme/%2E%2E/rival/secret", null)).contains("there is no object");
    }

    @ParameterizedTest
    @ValueSource(strings = {"s3://company/private/a", "s3://company/shared-not/a", "s3://company"})
    void readsOnlyWhatIsAllowedForTheTenant(String uri) throws Exception {
        assertThat(copying.refused(uri, null)).contains("the tenant acme may not read it");
    }

    @Test
    void readsNoBucketByDefault() throws Exception {
        assertThat(new Copying(copying.blobs, "{}").refused("s3://company/shared/set", null))
                .contains("the administrator can allow it in sources.buckets");
    }

    @Test
    void saysWhatIsMissingOrTooLarge() throws Exception {
        assertThat(copying.refused("s3://company/shared/absent", null)).contains("there is no object at or under");
        assertThat(copying.refused("s3://company/shared/large", null)).contains("sources.maxGb");
    }
}
