package dev.nexa.forge.steps.backends;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.host.Folders;
import dev.nexa.forge.host.ProgramEnvironment;
import dev.nexa.forge.protocol.BackendProtocol;
import dev.nexa.forge.resources.Backend;
import dev.nexa.forge.resources.Progress;
import dev.nexa.forge.steps.ModelContext;
import dev.nexa.forge.steps.StepFailure;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A Python that has Axolotl, and with it transformers, or vLLM. Outside a Pod it is installed on first use. */
public final class PythonEnvironment {
    private static final String PACKAGE = "forge_backends";
    private static final List<String> MODULES = List.of(
            "__init__", "events", "loading", "merge", "monitor", "objectives", "plan", "plugin", "serve", "train");
    private static final String VERSION_CHECK = "import sys; sys.exit(sys.version_info[:2] not in [(3, 11), (3, 12)])";

    /** A file lock keeps other processes out, but not other threads. */
    private static final Object INSTALLING = new Object();

    private final String python;
    private final Map<String, String> variables;

    private PythonEnvironment(String python, Map<String, String> variables) {
        this.python = python;
        this.variables = variables;
    }

    /** Whether the backend is here, or could be installed. */
    public static boolean isAvailable(Backend backend, ModelContext context) {
        return !inPod(context) || given(backend, context) != null;
    }

    /** Whether the agent has been copied into a backend's image, where its own engine has no CUDA. */
    public static boolean inBackendImage(ModelContext context) {
        return inPod(context) && (isAvailable(Backend.AXOLOTL, context) || isAvailable(Backend.VLLM, context));
    }

    /** Throws the {@link StepFailure} on which the operator takes the backend's image. {@code why} it is needed. */
    public static void require(Backend backend, String why, ModelContext context) {
        if (!isAvailable(backend, context)) {
            throw new StepFailure(
                    inBackendImage(context) ? FailureReason.MODEL_UNAVAILABLE : FailureReason.BACKEND_NEEDED,
                    why + ", and this image has no " + backend.label());
        }
    }

    public static PythonEnvironment of(Backend backend, String why, ModelContext context)
            throws IOException, InterruptedException {
        require(backend, why, context);
        Map<String, String> variables = new HashMap<>(context.environment());
        ProgramEnvironment.clean(variables);
        String given = given(backend, context);
        if (given != null) {
            return new PythonEnvironment(given, variables);
        }
        variables.keySet().removeAll(Set.of("PYTHONPATH", "PYTHONHOME"));
        Path programs = install(backend, variables, context);
        // A backend calls tools of its environment, such as ninja.
        variables.merge("PATH", programs.toString(), (path, own) -> own + File.pathSeparator + path);
        return new PythonEnvironment(programs.resolve("python").toString(), variables);
    }

    /** Starts Python in {@code folder}, which gets Forge's modules. It has no telemetry, and no way to the Hub. */
    public PythonProcess start(List<String> arguments, Path folder, Map<String, String> more, Consumer<String> output)
            throws IOException {
        Path modules = Files.createDirectories(folder.resolve(PACKAGE));
        for (String module : MODULES) {
            Files.write(modules.resolve(module + ".py"), resource(module + ".py"));
        }
        Map<String, String> environment = new HashMap<>(variables);
        environment.remove("HF_TOKEN");
        Stream.of(
                        "DO_NOT_TRACK",
                        "AXOLOTL_DO_NOT_TRACK",
                        "VLLM_NO_USAGE_STATS",
                        "HF_HUB_DISABLE_TELEMETRY",
                        "HF_HUB_OFFLINE",
                        "TQDM_DISABLE",
                        "HF_HUB_DISABLE_PROGRESS_BARS",
                        "PYTHONUNBUFFERED",
                        "PYTHONUTF8")
                .forEach(name -> environment.put(name, "1"));
        environment.put("HF_HOME", folder.resolve("huggingface").toString());
        environment.putAll(more);
        return new PythonProcess(
                Stream.concat(Stream.of(python), arguments.stream()).toList(), folder, environment, output);
    }

    private static boolean inPod(ModelContext context) {
        return context.environment().containsKey(BackendProtocol.IN_POD_VARIABLE);
    }

    private static @Nullable String given(Backend backend, ModelContext context) {
        return context.environment().get(BackendProtocol.pythonVariable(backend));
    }

    private static Path install(Backend backend, Map<String, String> variables, ModelContext context)
            throws IOException, InterruptedException {
        String pins = new String(resource(backend.label() + "-requirements.txt"), UTF_8);
        Path backends = Files.createDirectories(cache(variables).resolve("nexa-forge/backends"));
        Path folder = backends.resolve(backend.label() + "-" + Sha256.of(pins).substring(0, 12));
        if (isComplete(folder)) {
            return folder.resolve("bin");
        }
        context.progress(Progress.of("installing " + backend.label()));
        synchronized (INSTALLING) {
            try (FileChannel lock = FileChannel.open(
                    backends.resolve(backend.label() + ".lock"), StandardOpenOption.CREATE, StandardOpenOption.WRITE)) {
                lock.lock();
                if (!isComplete(folder)) {
                    context.log(
                            "Installing " + backend.label() + " in " + folder + ". This takes several gigabytes, once");
                    Folders.delete(folder);
                    Files.writeString(Files.createDirectory(folder).resolve("requirements.txt"), pins);
                    create(backend, folder, variables, context);
                    Files.createFile(folder.resolve("complete"));
                }
            }
        }
        return folder.resolve("bin");
    }

    private static void create(Backend backend, Path folder, Map<String, String> variables, ModelContext context)
            throws IOException, InterruptedException {
        String base = variables.getOrDefault("FORGE_PYTHON", "python3");
        List<List<String>> commands = List.of(
                List.of(base, "-c", VERSION_CHECK),
                List.of(base, "-m", "venv", "."),
                List.of(
                        folder.resolve("bin/python").toString(),
                        "-m",
                        "pip",
                        "install",
                        "--no-deps",
                        "--no-cache-dir",
                        "--no-compile",
                        "--progress-bar=off",
                        "--requirement=requirements.txt"));
        for (List<String> command : commands) {
            try (PythonProcess process = new PythonProcess(command, folder, variables, line -> {
                if (line.startsWith("Collecting ")) {
                    context.progress(Progress.of("installing " + line.split(" ", -1)[1]));
                }
            })) {
                if (process.await() != 0) {
                    Folders.delete(folder);
                    String cause = command.contains(VERSION_CHECK)
                            ? base + " is not Python 3.11 or 3.12; name one in FORGE_PYTHON"
                            : process.lastOutput();
                    throw new StepFailure(
                            FailureReason.MODEL_UNAVAILABLE, "cannot install " + backend.label() + ": " + cause);
                }
            }
        }
    }

    /** An environment links to the Python that made it, which may have gone. */
    private static boolean isComplete(Path folder) {
        return Files.exists(folder.resolve("complete")) && Files.exists(folder.resolve("bin/python"));
    }

    private static Path cache(Map<String, String> variables) {
        String named = variables.getOrDefault("XDG_CACHE_HOME", "");
        return named.isBlank()
                ? Path.of(variables.getOrDefault("HOME", System.getProperty("user.home")), ".cache")
                : Path.of(named);
    }

    private static byte[] resource(String name) throws IOException {
        try (InputStream content =
                requireNonNull(PythonEnvironment.class.getResourceAsStream("/" + PACKAGE + "/" + name), name)) {
            return content.readAllBytes();
        }
    }
}
