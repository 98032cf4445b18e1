package dev.nexa.forge.steps.backends;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.nexa.forge.host.ProcessGuard;
import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.regex.Pattern;

/** A backend's program. Closing this, or the agent's death, kills it with all that it has started. */
public final class PythonProcess implements AutoCloseable {
    private static final int LAST_LINES = 12;
    private static final int MAX_LINE_LENGTH = 4_000;
    private static final Pattern COLOURS = Pattern.compile("\\e\\[[0-9;]*[A-Za-z]");

    private final Process process;
    private final Thread reader;
    private final Deque<String> lastLines = new ArrayDeque<>();

    /** {@code output} gets each line that is not blank, on another thread. */
    PythonProcess(List<String> command, Path folder, Map<String, String> environment, Consumer<String> output)
            throws IOException {
        ProcessBuilder builder = new ProcessBuilder(ProcessGuard.around(command))
                .directory(folder.toFile())
                .redirectErrorStream(true);
        builder.environment().clear();
        builder.environment().putAll(environment);
        process = builder.start();
        reader = new Thread(() -> follow(output), "backend-output");
        reader.setDaemon(true);
        reader.start();
    }

    /** Returns its exit code, once its output has been passed on. */
    public int await() throws InterruptedException {
        int code = process.waitFor();
        close();
        reader.join(10_000);
        return code;
    }

    boolean isAlive() {
        return process.isAlive();
    }

    void onExit(Runnable action) {
        var unused = process.onExit().thenRun(action);
    }

    public String lastOutput() {
        synchronized (lastLines) {
            return String.join("\n", lastLines);
        }
    }

    private void follow(Consumer<String> output) {
        try (BufferedReader lines = process.inputReader(UTF_8)) {
            for (String line = lines.readLine(); line != null; line = lines.readLine()) {
                String plain = COLOURS.matcher(line.substring(0, Math.min(line.length(), MAX_LINE_LENGTH)))
                        .replaceAll("");
                if (!plain.isBlank()) {
                    remember(plain.substring(0, Math.min(plain.length(), 300)));
                    output.accept(plain);
                }
            }
        } catch (IOException e) {
            remember("The rest of the output is lost: " + e.getMessage());
        }
    }

    private void remember(String line) {
        synchronized (lastLines) {
            if (lastLines.size() == LAST_LINES) {
                lastLines.remove();
            }
            lastLines.add(line);
        }
    }

    /** Returns once the program has ended, so that its GPU is free. */
    @Override
    public void close() {
        try {
            process.getOutputStream().close();
        } catch (IOException e) {
            process.destroyForcibly();
        }
        process.onExit().completeOnTimeout(process, 10, TimeUnit.SECONDS).join();
    }
}
