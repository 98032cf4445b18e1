package dev.nexa.forge.resources;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class GeneratedFilesTest {
    static Stream<String> plurals() {
        return CrdManifests.DESCRIPTIONS.keySet().stream().sorted();
    }

    @ParameterizedTest
    @MethodSource("plurals")
    void manifestFollowsTheTypes(String plural) throws IOException {
        String manifest = CrdManifests.of(plural);
        assertCurrent(Path.of("manifests", plural + ".yaml"), manifest);
        assertThat(manifest.length())
                .as("Argo CD's client-side apply has a limit")
                .isLessThan(256 * 1024);
    }

    @Test
    void referenceFollowsTheTypes() throws IOException {
        assertCurrent(Path.of("../docs/reference/fields.md"), ReferencePage.text());
    }

    private static void assertCurrent(Path file, String expected) throws IOException {
        if (System.getProperty("regenerate") != null) {
            Files.createDirectories(file.getParent());
            Files.writeString(file, expected);
        }
        assertThat(file).as("stale; run ./regenerate").hasContent(expected);
    }
}
