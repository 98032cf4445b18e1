package dev.nexa.forge.e2e;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** Runs the tools that users run. */
final class Shell {
    static final Duration TIMEOUT = Duration.ofMinutes(15);

    record Outcome(int code, String out, String err) {}

    private Shell() {}

    static Outcome attempt(String input, List<String> command) {
        try {
            Path out = Files.createTempFile("forge-e2e", ".out");
            Path err = Files.createTempFile("forge-e2e", ".err");
            Process process = new ProcessBuilder(command)
                    .redirectOutput(out.toFile())
                    .redirectError(err.toFile())
                    .start();
            try {
                try (OutputStream in = process.getOutputStream()) {
                    in.write(input.getBytes(UTF_8));
                }
                assertThat(process.waitFor(TIMEOUT.toSeconds(), TimeUnit.SECONDS))
                        .as("%s ends", command)
                        .isTrue();
                return new Outcome(process.exitValue(), Files.readString(out), Files.readString(err));
            } finally {
                process.destroyForcibly();
                Files.delete(out);
                Files.delete(err);
            }
        } catch (IOException | InterruptedException e) {
            throw new AssertionError("cannot run " + command, e);
        }
    }

    static String run(String input, List<String> command) {
        Outcome outcome = attempt(input, command);
        assertThat(outcome.code())
                .as("%s: %s%s", command, outcome.out(), outcome.err())
                .isZero();
        return outcome.out();
    }

    static List<String> words(String line) {
        return List.of(line.strip().split(" +"));
    }
}
