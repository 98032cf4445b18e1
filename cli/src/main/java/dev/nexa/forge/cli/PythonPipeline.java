package dev.nexa.forge.cli;

import dev.nexa.forge.failures.UsageException;
import dev.nexa.forge.host.Folders;
import dev.nexa.forge.local.server.Distribution;
import dev.nexa.forge.local.server.Home;
import dev.nexa.forge.schema.NearMatch;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;

/** Compiles a pipeline that is written in Python, by running its file with the SDK that came with this command. */
final class PythonPipeline {
    private static final String GENERATED = "pipeline.yaml";
    private static final int NEEDS_SERVER = 3;

    private PythonPipeline() {}

    static boolean is(Path file) {
        return file.toString().endsWith(".py");
    }

    /** Compiles into a temporary folder that is deleted when this command ends. */
    static Path compile(Path file) throws IOException, InterruptedException {
        Path folder = Files.createTempDirectory("forge-compiled-").toRealPath();
        Runtime.getRuntime().addShutdownHook(new Thread(() -> {
            try {
                Folders.delete(folder);
            } catch (IOException e) {
                System.err.println("forge: cannot remove " + folder + ": " + e.getMessage());
            }
        }));
        return compile(file, folder);
    }

    /** Returns the pipeline file that it wrote. */
    static Path compile(Path file, Path folder) throws IOException, InterruptedException {
        if (!Files.isRegularFile(file)) {
            throw new UsageException(file + ": " + NearMatch.missingFile(file.toAbsolutePath()));
        }
        int code = run(file, folder, Map.of());
        if (code == NEEDS_SERVER) {
            try (Connection connection = Connection.forShortWork()) {
                code = run(
                        file,
                        folder,
                        Map.of(
                                Connection.URL_VARIABLE,
                                connection.client().baseUrl().toString(),
                                Connection.KEY_VARIABLE,
                                Home.fromEnvironment().adminKey()));
            }
        }
        Path generated = folder.resolve(GENERATED);
        if (code != 0 || !Files.exists(generated)) {
            throw new UsageException(file + " could not be compiled");
        }
        return generated;
    }

    /** Whatever the file prints goes to standard error, as standard output may be JSON. */
    private static int run(Path file, Path folder, Map<String, String> variables)
            throws IOException, InterruptedException {
        String python = Home.variable("FORGE_PYTHON").orElse("python3");
        ProcessBuilder builder = new ProcessBuilder(
                        python,
                        Distribution.current()
                                .root()
                                .resolve("bin/compile-pipeline.py")
                                .toString(),
                        file.toString(),
                        folder.toString())
                .redirectErrorStream(true);
        builder.environment().putAll(variables);
        Process process;
        try {
            process = builder.start();
        } catch (IOException e) {
            throw new UsageException("a pipeline in Python needs " + python + "; install it, or set FORGE_PYTHON");
        }
        process.getOutputStream().close();
        process.getInputStream().transferTo(System.err);
        return process.waitFor();
    }
}
