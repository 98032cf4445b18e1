package dev.nexa.forge.platform.storage;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.protocol.ArtifactFiles;
import dev.nexa.forge.resources.ArtifactType;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.nio.file.NoSuchFileException;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What every store does, whether it is a directory or a bucket. */
abstract class StorageContract {
    static final int PART = S3Writer.PART_BYTES;
    static final ArtifactRef ARTIFACT = new ArtifactRef("acme", ArtifactType.DATASET, "ds-1");
    static final Provenance UPLOAD = Provenance.outside("upload");

    Blobs blobs;
    ArtifactStore store;

    abstract Blobs emptyBlobs();

    @BeforeEach
    void open() {
        blobs = emptyBlobs();
        store = new ArtifactStore(blobs, Clock.systemUTC());
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 1, PART, PART + 1, 2 * PART})
    void givesBackWhatWasPutWhetherOrNotItsSizeWasKnown(int size) throws IOException {
        byte[] bytes = random(size);

        blobs.put("folder/known", new ByteArrayInputStream(bytes), size);
        blobs.put("folder/unknown", new ByteArrayInputStream(bytes), Blobs.UNKNOWN_SIZE);

        assertThat(hashOf("folder/known")).isEqualTo(hashOf("folder/unknown")).isEqualTo(hash(bytes));
        assertThat(blobs.list("folder")).isEqualTo(Map.of("known", (long) size, "unknown", (long) size));
    }

    @ParameterizedTest
    @ValueSource(strings = {"a b", "a+b", "100%", "a%20b", "a?b=c&d#e", "café/你好.txt", "<a>'\"", ".hidden"})
    void keepsAnOddNameAsItIs(String name) throws IOException {
        put("folder/" + name, name);

        assertThat(blobs.list("folder")).containsOnlyKeys(name);
        assertThat(hashOf("folder/" + name)).isEqualTo(Sha256.of(name));
        blobs.delete("folder/" + name);
        assertThat(blobs.list("folder")).isEmpty();
    }

    @Test
    void listsMoreThanOnePageAndNothingOfANeighbour() throws IOException {
        Map<String, Long> expected = new TreeMap<>();
        for (int number = 0; number < 1005; number++) {
            put("folder/" + number % 2 + "/" + number, "x");
            expected.put(number % 2 + "/" + number, 1L);
        }
        put("folder-two/other", "x");

        assertThat(blobs.list("folder")).isEqualTo(expected);
    }

    @Test
    void saysThatAKeyIsMissing() throws IOException {
        blobs.delete("absent");

        assertThatThrownBy(() -> blobs.open("absent")).isInstanceOf(NoSuchFileException.class);
        assertThat(blobs.list("absent")).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(strings = {"../outside", "/absolute", "a//b", "a\\b"})
    void refusesAKeyThatCouldLeadOutside(String key) {
        assertThatIllegalArgumentException().isThrownBy(() -> put(key, "x"));
        assertThatIllegalArgumentException().isThrownBy(() -> blobs.open(key));
    }

    @ParameterizedTest
    @ValueSource(ints = {10, PART + 10})
    void keepsTheOldBlobIfTheNewOneBreaksOffOrHasAnotherSize(int size) throws IOException {
        put("folder/file", "old");
        byte[] bytes = random(size);

        assertThatIOException()
                .isThrownBy(() -> blobs.put("folder/file", breakingAfter(bytes), size + 1))
                .withMessage("unplugged");
        for (int announced : List.of(0, size - 1, size + 1)) {
            assertThatIOException()
                    .isThrownBy(() -> blobs.put("folder/file", new ByteArrayInputStream(bytes), announced))
                    .withMessageContaining("expected " + announced + " bytes");
        }

        assertThat(blobs.list("folder")).containsOnlyKeys("file");
        assertThat(hashOf("folder/file")).isEqualTo(Sha256.of("old"));
    }

    @Test
    void anArtifactExistsOnlyAfterItsCommitAndHoldsWhatWasListed() throws IOException {
        List<FileEntry> files = List.of(stage("rows/a.csv", "a,b"), stage("empty", ""));
        stage("left-by-an-earlier-try", "x");
        assertThat(store.find(ARTIFACT)).isEmpty();

        ArtifactMeta meta = store.commit(ARTIFACT, files, false, UPLOAD);

        assertThat(store.find(ARTIFACT)).contains(meta);
        assertThat(meta.bytes()).isEqualTo(3);
        assertThat(meta.hash()).isEqualTo(Sha256.of(Sha256.of("") + "  empty\n" + Sha256.of("a,b") + "  rows/a.csv\n"));
        assertThat(store.manifest(ARTIFACT).path("content_hash").asText()).isEqualTo(meta.hash());
        assertThat(blobs.list("acme/datasets/ds_1"))
                .containsOnlyKeys("rows/a.csv", "empty", "meta.json", "manifest.json", "COMPLETE");
    }

    @Test
    void anArtifactNeverChanges() throws IOException {
        ArtifactMeta meta = store.commit(ARTIFACT, List.of(stage("file", "first")), true, UPLOAD);

        assertThat(store.commit(ARTIFACT, List.of(stage("file", "second")), true, UPLOAD))
                .isEqualTo(meta);
        store.discard(ARTIFACT);

        assertThat(store.planUpload(ARTIFACT, "file", 1).urls()).isEmpty();
        assertThat(hashOf("acme/datasets/ds_1/file")).isEqualTo(Sha256.of("first"));
    }

    @Test
    void aWriteThatStoppedBeforeItsMarkerIsNoArtifactAndCanBeMadeAgain() throws IOException {
        stage("file", "half");
        put(blobs.staging(ARTIFACT.folder()) + "/" + ArtifactFiles.META, "{}");
        put(blobs.staging(ARTIFACT.folder()) + "/" + ArtifactFiles.MANIFEST, "{}");
        assertThat(store.find(ARTIFACT)).isEmpty();

        FileEntry file = stage("file", "whole");
        store.commit(ARTIFACT, List.of(file), true, UPLOAD);

        assertThat(store.find(ARTIFACT).orElseThrow().files()).containsExactly(file);
    }

    @Test
    void refusesToCommitWhatWasNotStaged() throws IOException {
        FileEntry staged = stage("file", "four");
        FileEntry otherHash = new FileEntry("file", 4, Sha256.of("five"));
        FileEntry otherSize = new FileEntry("file", 5, staged.sha256());
        FileEntry absent = new FileEntry("absent", 4, staged.sha256());

        assertThatIllegalArgumentException().isThrownBy(() -> store.commit(ARTIFACT, List.of(otherHash), true, UPLOAD));
        for (FileEntry wrong : List.of(otherSize, absent)) {
            assertThatIllegalArgumentException()
                    .isThrownBy(() -> store.commit(ARTIFACT, List.of(wrong), true, UPLOAD, ArtifactStore.Check.SIZES));
        }
        assertThatIllegalArgumentException().isThrownBy(() -> stage(ArtifactFiles.COMPLETE, ""));
        assertThatIllegalArgumentException().isThrownBy(() -> store.planUpload(ARTIFACT, ArtifactFiles.COMPLETE, 0));
        assertThat(store.find(ARTIFACT)).isEmpty();

        store.discard(ARTIFACT);
        assertThat(blobs.list("acme")).isEmpty();
    }

    @Test
    void collectsWhatWasAbandonedAndNothingElse() throws IOException {
        ArtifactRef whole = new ArtifactRef("acme", ArtifactType.DATASET, "whole.tmp");
        store.stage(whole, "file", new ByteArrayInputStream(new byte[1]), 1);
        store.commit(whole, List.of(new FileEntry("file", 1, hash(new byte[1]))), true, UPLOAD);
        put("team/datasets/raw/rows.csv", "not Forge's, though it is laid out the same");
        put("team/draft.tmp", "nor is this");
        stage("rows/half.csv", "a,b");

        assertThat(collectAfter(OrphanedBlobs.RETENTION.minusHours(1))).isZero();
        assertThat(blobs.list(blobs.staging(ARTIFACT.folder()))).containsOnlyKeys("rows/half.csv");

        assertThat(collectAfter(OrphanedBlobs.RETENTION.plusHours(1))).isOne();
        assertThat(blobs.list("acme").keySet()).allMatch(key -> key.startsWith("datasets/whole.tmp/"));
        assertThat(store.inspect(whole).damage()).isEmpty();
        assertThat(blobs.list("team")).containsOnlyKeys("datasets/raw/rows.csv", "draft.tmp");
        assertThat(blobs.list(".unfinished")).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "{", "{}", "null", "[1]", "\0\0\0\0\0\0\0\0"})
    void anArtifactWhoseRecordIsDamagedCanBeMadeAgain(String damaged) throws IOException {
        store.commit(ARTIFACT, List.of(stage("file", "rows")), true, UPLOAD);
        put(ARTIFACT.folder() + "/" + ArtifactFiles.META, damaged);

        assertThat(store.find(ARTIFACT)).isEmpty();
        assertThat(store.inspect(ARTIFACT).damage())
                .containsExactly(new Damage(ArtifactFiles.META, Damage.Kind.CHANGED));

        store.commit(ARTIFACT, List.of(stage("file", "rows")), true, UPLOAD);
        assertThat(store.inspect(ARTIFACT).damage()).isEmpty();
    }

    @Test
    void onlyAnArtifactWhoseFilesAreDamagedIsReopened() throws IOException {
        store.commit(ARTIFACT, List.of(stage("file", "rows")), true, UPLOAD);
        store.reopenIfDamaged(ARTIFACT);
        assertThat(store.find(ARTIFACT)).isPresent();

        put(ARTIFACT.folder() + "/file", "rots");
        store.reopenIfDamaged(ARTIFACT);
        store.commit(ARTIFACT, List.of(stage("file", "rows")), true, UPLOAD);

        assertThat(store.inspect(ARTIFACT).damage()).isEmpty();
    }

    int collectAfter(Duration time) throws IOException {
        return new OrphanedBlobs(blobs, Clock.offset(Clock.systemUTC(), time)).collect();
    }

    @Test
    void theCacheKeepsTenantsApartAndIgnoresADamagedEntry() throws IOException {
        StepCache cache = new StepCache(blobs);
        StepCache.Entry entry = new StepCache.Entry("job-1", Json.object().put("rows", 3), Map.of("dataset", "ds-1"));

        cache.put("acme", "key", entry);
        assertThat(cache.find("acme", "key")).contains(entry);
        assertThat(cache.find("other", "key")).isEmpty();

        put("acme/cache/key.json", "{\"job\": ");
        assertThat(cache.find("acme", "key")).isEmpty();
    }

    void put(String key, String text) throws IOException {
        byte[] bytes = text.getBytes(UTF_8);
        blobs.put(key, new ByteArrayInputStream(bytes), bytes.length);
    }

    String hashOf(String key) throws IOException {
        try (InputStream in = blobs.open(key)) {
            return Sha256.of(in);
        }
    }

    static String hash(byte[] bytes) throws IOException {
        return Sha256.of(new ByteArrayInputStream(bytes));
    }

    static byte[] random(int size) {
        byte[] bytes = new byte[size];
        new Random(size).nextBytes(bytes);
        return bytes;
    }

    static InputStream breakingAfter(byte[] bytes) {
        return new SequenceInputStream(new ByteArrayInputStream(bytes), new InputStream() {
            @Override
            public int read() throws IOException {
                return read(new byte[1], 0, 1);
            }

            @Override
            public int read(byte[] buffer, int offset, int length) throws IOException {
                throw new IOException("unplugged");
            }
        });
    }

    private FileEntry stage(String path, String text) throws IOException {
        byte[] bytes = text.getBytes(UTF_8);
        store.stage(ARTIFACT, path, new ByteArrayInputStream(bytes), bytes.length);
        return new FileEntry(path, bytes.length, Sha256.of(text));
    }
}
