package dev.nexa.forge.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.nexa.forge.testkit.Checkout;
import dev.nexa.forge.testkit.Rest;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** The real MLflow and {@code huggingface_hub} from PyPI, and the scripts in {@code e2e/exports} that use them. */
final class PythonPeers implements AutoCloseable {
    private final Path folder;
    private final String packages;
    private final List<Process> servers = new ArrayList<>();

    PythonPeers(Path folder) throws Exception {
        this.folder = folder;
        // Compiling every module takes longer than the few that are imported do.
        packages = output(
                        new ProcessBuilder(
                                "sh", Checkout.path("testkit/python-packages").toString(), file("requirements.txt")),
                        Map.of("PIP_COMPILE", "false"))
                .strip();
    }

    /** Starts MLflow's tracking server on SQLite, and waits until it answers. */
    void startMlflow(int port) throws IOException {
        Path log = folder.resolve("mlflow.log");
        ProcessBuilder builder = new ProcessBuilder(
                        "python3",
                        "-m",
                        "mlflow",
                        "server",
                        "--workers=1",
                        "--host=127.0.0.1",
                        "--port=" + port,
                        "--backend-store-uri=sqlite:///mlflow.db")
                .directory(folder.toFile())
                .redirectErrorStream(true)
                .redirectOutput(log.toFile());
        builder.environment().putAll(environment());
        Process server = builder.start();
        servers.add(server);
        Rest rest = new Rest(() -> "http://127.0.0.1:" + port, null);
        await().atMost(Duration.ofMinutes(5))
                .ignoreExceptions()
                .until(() -> !server.isAlive() || rest.get("/health").status() == 200);
        assertThat(server.isAlive()).as(Files.readString(log)).isTrue();
    }

    /** Returns what the script prints. */
    String run(Map<String, String> variables, String script, String... arguments) throws Exception {
        ProcessBuilder builder =
                new ProcessBuilder(Stream.concat(Stream.of("python3", file(script)), Stream.of(arguments))
                        .toList());
        builder.environment().keySet().removeIf(name -> name.startsWith("HF_"));
        builder.environment().putAll(environment());
        return output(builder, variables);
    }

    private Map<String, String> environment() {
        return Map.of(
                "PYTHONPATH", packages,
                "MLFLOW_DISABLE_TELEMETRY", "true",
                "MLFLOW_SERVER_ENABLE_JOB_EXECUTION", "false",
                "HF_HOME", folder.resolve("hf").toString(),
                "HF_HUB_DISABLE_TELEMETRY", "1",
                "HF_HUB_DISABLE_XET", "1");
    }

    private String output(ProcessBuilder builder, Map<String, String> variables) throws Exception {
        Path errors = folder.resolve("python.log");
        builder.environment().putAll(variables);
        Process process = builder.directory(folder.toFile())
                .redirectError(errors.toFile())
                .start();
        String output = new String(process.getInputStream().readAllBytes(), UTF_8);
        assertThat(process.waitFor()).as(Files.readString(errors)).isZero();
        return output;
    }

    private static String file(String name) {
        return Checkout.path("e2e/exports/" + name).toString();
    }

    @Override
    public void close() {
        for (Process server : servers) {
            server.descendants().forEach(ProcessHandle::destroyForcibly);
            server.destroyForcibly().onExit().join();
        }
    }
}
