package dev.nexa.forge.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Runs the Python SDK's own tests, which use the built command. */
@Order(1) // The longest classes start first.
class PythonSdkIT {
    private static void check(String part, Path folder) throws Exception {
        Path log = folder.resolve("log");
        Process tests = new ProcessBuilder("../sdk/python/check", part)
                .redirectErrorStream(true)
                .redirectOutput(log.toFile())
                .start();
        assertThat(tests.waitFor()).as(Files.readString(log)).isZero();
    }

    @Test
    void theClientTheDslAndPythonStepsWork(@TempDir Path folder) throws Exception {
        check("test", folder);
    }

    @Test
    @Tag("long")
    void theExamplesRun(@TempDir Path folder) throws Exception {
        check("long", folder);
    }
}
