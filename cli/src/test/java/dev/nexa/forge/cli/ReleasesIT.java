package dev.nexa.forge.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.sdk.ForgeClient;
import dev.nexa.forge.testkit.Rest;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Holds this build to every release in {@code src/test/releases}. Additions pass; what goes missing does not. */
class ReleasesIT {
    @TempDir
    Path folder;

    static List<Release> releases() throws IOException {
        return Release.all();
    }

    @Test
    @EnabledIfSystemProperty(
            named = "release",
            matches = "true",
            disabledReason = "-Drelease writes this version's fixtures")
    void write() throws Exception {
        try (User user = new User(folder)) {
            new Release(Release.ALL.resolve(System.getProperty("forge.version"))).write(user);
        }
    }

    @ParameterizedTest
    @MethodSource("releases")
    void noFlagOrCrdFieldIsGone(Release release) throws IOException {
        assertThat(gone(release.lines("flags.txt"), Surface.flags()))
                .as("flags that are gone")
                .isEmpty();
        assertThat(gone(release.lines("crd-fields.txt"), Surface.crdFields()))
                .as("CRD fields that are gone")
                .isEmpty();
    }

    @ParameterizedTest
    @MethodSource("releases")
    void itsHomeOpensAndWorksOnAndNoRouteIsGone(Release release) throws Exception {
        try (User user = new User(folder)) {
            user.forge("restore", release.backup(folder.resolve("old.tar.gz")).toString())
                    .exited(0);
            Rest admin = user.up(Map.of());

            assertThat(gone(
                            release.lines("routes.txt"),
                            Surface.routes(admin.get("/api/openapi.json").json())))
                    .as("routes that are gone")
                    .isEmpty();
            assertAnswers(release, admin);
            for (JsonNode artifact : admin.get("/api/artifacts").json()) {
                JsonNode verified = admin.get(
                                "/api/lineage/" + artifact.path("artifact_id").asText() + "/verify")
                        .json();
                assertThat(verified.path("intact").asBoolean())
                        .as("%s", verified)
                        .isTrue();
                assertThat(Path.of(URI.create(artifact.path("uri").asText()))).startsWith(user.home);
            }

            ForgeClient client = new ForgeClient(URI.create(admin.url().get()), admin.secret());
            String id = admin.post("/api/pipelines/kept/runs", "{}")
                    .json()
                    .path("run_id")
                    .asText();
            await().atMost(User.TIMEOUT).until(() -> client.run(id).phase().ended());
            JsonNode run = admin.get("/api/runs/" + id).json();
            assertThat(User.steps(run)).isEqualTo("make=cached read=completed");
            assertThat(run.at("/steps/read/result").asInt())
                    .as("the secret's length")
                    .isEqualTo(Release.SECRET.length());
        }
    }

    @Test
    @Tag("long")
    void aBackupRestoresElsewhereAndNothingIsOverwritten() throws Exception {
        Release release = releases().get(0);
        try (User user = new User(folder);
                User elsewhere = new User(Files.createDirectory(folder.resolve("else where")))) {
            assertThat(user.forge("backup", "new.tar.gz").exited(2).err()).contains("holds no Forge yet");
            user.forge("restore", release.backup(folder.resolve("old.tar.gz")).toString())
                    .exited(0);
            user.up(Map.of())
                    .call("PUT", "/api/secrets/z-later", "{'values': {'A': 'b'}}")
                    .json();
            assertThat(user.forge("backup", "new.tar.gz").exited(2).err()).contains("stop it first");
            user.down();
            assertThat(user.forge("backup", "old.tar.gz").exited(2).err()).contains("exists already");
            assertThat(user.forge("restore", "old.tar.gz").exited(2).err()).contains("is not empty");
            user.forge("backup", "new.tar.gz").exited(0);
            Path backup = folder.resolve("new.tar.gz");
            assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(backup)))
                    .isEqualTo("rw-------");

            byte[] bytes = Files.readAllBytes(backup);
            Files.write(elsewhere.folder.resolve("short"), Arrays.copyOf(bytes, bytes.length - 4));
            bytes[bytes.length / 2] ^= 1;
            Files.write(elsewhere.folder.resolve("changed"), bytes);
            for (String damaged : List.of("short", "changed")) {
                assertThat(elsewhere.forge("restore", damaged).exited(2).err()).contains(damaged + " is damaged");
            }
            elsewhere.forge("restore", backup.toString()).exited(0);
            Rest admin = elsewhere.up(Map.of());
            assertThat(admin.delete("/api/secrets/z-later").status()).isEqualTo(204);
            assertAnswers(release, admin);
        }
    }

    @Test
    void aNewerHomeIsRefusedAndLeftAsItIs() throws Exception {
        try (User user = new User(folder)) {
            Path format = Files.writeString(Files.createDirectories(user.home).resolve("format"), "2\n");

            assertThat(user.forge("up", "--port", "0").exited(1).err())
                    .contains(user.home + " was written by a newer Forge: it has format 2");
            assertThat(user.home.toFile().list()).containsExactly("format");
            assertThat(format).hasContent("2");
        }
    }

    private static List<String> gone(List<String> before, Set<String> now) {
        return before.stream().filter(line -> !now.contains(line)).toList();
    }

    private static void assertAnswers(Release release, Rest admin) throws IOException {
        release.answers()
                .forEachEntry((route, answer) -> assertHolds(admin.get(route).json(), answer, route + " "));
    }

    /** An object may have gained fields. */
    private static void assertHolds(JsonNode now, JsonNode before, String place) {
        if (before.isObject() && now.isObject()) {
            before.forEachEntry((name, value) -> assertHolds(now.path(name), value, place + "/" + name));
        } else if (before.isArray() && now.isArray()) {
            assertThat(now).as(place).hasSameSizeAs(before);
            IntStream.range(0, before.size())
                    .forEach(index -> assertHolds(now.get(index), before.get(index), place + "/" + index));
        } else {
            assertThat(now).as(place).isEqualTo(before);
        }
    }
}
