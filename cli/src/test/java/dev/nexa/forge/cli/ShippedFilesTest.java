package dev.nexa.forge.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.pipelines.InputCheck;
import dev.nexa.forge.pipelines.PipelineFile;
import dev.nexa.forge.pipelines.PipelineValidator;
import dev.nexa.forge.pipelines.Samples;
import dev.nexa.forge.pipelines.WorkValidator;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** What is in pipelines/. */
class ShippedFilesTest {
    private static final Path FOLDER = Path.of("../pipelines");

    static List<Path> templates() throws IOException {
        return files(FOLDER).stream()
                .filter(file -> !file.startsWith(FOLDER.resolve("samples")))
                .toList();
    }

    private static List<Path> files(Path folder) throws IOException {
        try (Stream<Path> all = Files.walk(folder)) {
            return all.filter(file -> Files.isRegularFile(file) && !file.endsWith("README.md"))
                    .toList();
        }
    }

    @ParameterizedTest
    @MethodSource("templates")
    void aTemplateCanStartFromKubectlWithItsDefaults(Path path) throws IOException {
        PipelineFile file = PipelineFile.load(
                path,
                new PipelineValidator(new WorkValidator(Catalogue.BUILT_IN, InputCheck.FORM)),
                Json.object(),
                null);
        assertThat(path).hasFileName(file.name() + ".yaml");
        assertThat(file.spec().description()).isNotBlank();
        assertThat(Files.readString(Path.of("../docs/reference/projects.md"))).contains("| `" + file.name() + "` |");
    }

    @Test
    void everySampleHasAUri() throws IOException {
        Path samples = FOLDER.resolve("samples");
        assertThat(files(samples))
                .map(file -> Samples.SCHEME + samples.relativize(file))
                .containsExactlyInAnyOrderElementsOf(Samples.uris());
    }
}
