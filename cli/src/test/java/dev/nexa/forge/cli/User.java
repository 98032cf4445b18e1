package dev.nexa.forge.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.testkit.Rest;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Someone with a terminal, a working folder and an empty FORGE_HOME. */
final class User implements AutoCloseable {
    static final Duration TIMEOUT = Duration.ofMinutes(25);

    private static final Path FORGE = Path.of("target/dist/bin/forge").toAbsolutePath();

    /** A test's JVMs end before the optimising compiler would repay its CPU time. */
    private static final String JVM_OPTIONS = "-XX:TieredStopAtLevel=1";

    final Path folder;
    final Path home;

    private final Map<String, String> jvmVariables;
    private final List<Process> started = new ArrayList<>();

    record Running(Process process, Path outFile, Path errFile) {
        String out() throws IOException {
            return Files.readString(outFile);
        }

        String err() throws IOException {
            return Files.readString(errFile).replace("Picked up JAVA_TOOL_OPTIONS: " + JVM_OPTIONS + "\n", "");
        }

        Running exited(int code) throws IOException, InterruptedException {
            assertThat(process.waitFor(TIMEOUT.toSeconds(), TimeUnit.SECONDS))
                    .as(err())
                    .isTrue();
            assertThat(process.exitValue()).as(err()).isEqualTo(code);
            return this;
        }

        JsonNode json() throws IOException {
            return Json.parse(out());
        }

        void awaitOutput(String text) throws IOException {
            await().atMost(TIMEOUT).until(() -> (out() + err()).contains(text) || !process.isAlive());
            assertThat(out() + err()).contains(text);
        }
    }

    User(Path folder) {
        // The tiny model's operators are too small to gain from a second thread.
        this(folder, Map.of("JAVA_TOOL_OPTIONS", JVM_OPTIONS, "OMP_NUM_THREADS", "1"));
    }

    private User(Path folder, Map<String, String> jvmVariables) {
        this.folder = folder;
        this.home = folder.resolve("home");
        this.jvmVariables = jvmVariables;
    }

    /** Leaves the JVM's options and threads to the launcher, for tests that run the real model or hash large files. */
    static User withLaunchersJvm(Path folder) {
        return new User(folder, Map.of());
    }

    Running forge(String... arguments) throws IOException {
        return forge(Map.of(), arguments);
    }

    Running forge(Map<String, String> variables, String... arguments) throws IOException {
        Path out = folder.resolve("out-" + started.size());
        Path err = folder.resolve("err-" + started.size());
        ProcessBuilder builder = new ProcessBuilder(
                        Stream.concat(Stream.of("sh", FORGE.toString()), Stream.of(arguments))
                                .toList())
                .directory(folder.toFile())
                .redirectOutput(out.toFile())
                .redirectError(err.toFile());
        builder.environment().keySet().removeIf(name -> name.startsWith("NEXA_FORGE_") || name.equals("FORGE_STORAGE"));
        builder.environment().put("FORGE_HOME", home.toString());
        builder.environment().putAll(jvmVariables);
        builder.environment().putAll(variables);
        Process process = builder.start();
        started.add(process);
        return new Running(process, out, err);
    }

    /**
     * Runs a command in this JVM, for a test that is not about its process. It must be one that only calls the API of a running
     * {@code forge up}, and a file must be named by its {@link #path}.
     */
    InProcessCommand call(String... arguments) {
        assertThat(home.resolve("server.json")).as("a running server").exists();
        return InProcessCommand.run(home, arguments);
    }

    String path(String file) {
        return folder.resolve(file).toString();
    }

    /** Starts `forge up`, and gives its API with the administrator's key. */
    Rest up(Map<String, String> variables) throws IOException {
        Running server = forge(variables, "up", "--port", "0");
        server.awaitOutput("Ctrl-C");
        String url = server.out().lines().findFirst().orElseThrow().replaceAll(".* ", "");
        return new Rest(() -> url, Files.readString(home.resolve("admin.key")).strip());
    }

    /** Kills whatever is running, as `kill -9` would. */
    void kill() {
        started.forEach(Process::destroyForcibly);
        started.forEach(process -> process.onExit().join());
    }

    /** Stops whatever is running, as Ctrl-C would. */
    void down() {
        started.forEach(Process::destroy);
        started.forEach(process -> process.onExit().join());
    }

    /** Each step of a run's JSON with its status, or "cached". */
    static String steps(JsonNode run) {
        return run.path("steps").properties().stream()
                .map(step -> step.getKey() + "="
                        + (step.getValue().path("cached").asBoolean()
                                ? "cached"
                                : step.getValue().path("status").asText()))
                .collect(Collectors.joining(" "));
    }

    /** Whatever still runs with this home in its environment, or in its command line. */
    List<String> processes() {
        return ProcessHandle.allProcesses()
                .filter(process -> mentionsHome(process, "environ") || mentionsHome(process, "cmdline"))
                .map(process ->
                        process.pid() + " " + process.info().commandLine().orElse(""))
                .toList();
    }

    @Override
    public void close() {
        started.forEach(Process::destroyForcibly);
        await().atMost(Duration.ofMinutes(1))
                .untilAsserted(
                        () -> assertThat(processes()).as("stray processes").isEmpty());
    }

    private boolean mentionsHome(ProcessHandle process, String file) {
        try {
            return new String(Files.readAllBytes(Path.of("/proc", String.valueOf(process.pid()), file)), UTF_8)
                    .contains(home.toString());
        } catch (IOException goneOrNotOurs) {
            return false;
        }
    }
}
