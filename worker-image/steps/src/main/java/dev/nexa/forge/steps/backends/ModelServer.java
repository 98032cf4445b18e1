package dev.nexa.forge.steps.backends;

import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.generation.Sampling;
import dev.nexa.forge.engine.generation.TokenServer;
import dev.nexa.forge.host.Folders;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.steps.ModelContext;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * vLLM or {@code transformers serve}, as a child of the agent. It listens on the loopback address under a key that only
 * the agent has, so no client reaches its other routes.
 */
public final class ModelServer implements AutoCloseable {
    private static final Duration POLL_INTERVAL = Duration.ofMillis(200);

    private final ServerCommand command;
    private final Path folder;
    private final PythonProcess process;
    private final CompletionsClient client;
    private final AtomicInteger adapters = new AtomicInteger();
    private int contextLength = Integer.MAX_VALUE;
    private volatile boolean closed;

    private ModelServer(ServerCommand command, Path folder, PythonProcess process, CompletionsClient client) {
        this.command = command;
        this.folder = folder;
        this.process = process;
        this.client = client;
    }

    /** Returns once it answers, and throws {@link EngineException} if it exits first. */
    public static ModelServer start(ServerCommand command, PythonEnvironment python, ModelContext context)
            throws IOException, InterruptedException {
        int port;
        try (ServerSocket probe = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
            port = probe.getLocalPort();
        }
        String key = UUID.randomUUID().toString();
        Path folder = Files.createTempDirectory("model-server");
        Map<String, String> variables = Map.of(
                "VLLM_API_KEY",
                key,
                "VLLM_ALLOW_RUNTIME_LORA_UPDATING",
                "1",
                "OMP_NUM_THREADS",
                String.valueOf(Runtime.getRuntime().availableProcessors()));
        ModelServer server = new ModelServer(
                command,
                folder,
                python.start(command.arguments(port), folder, variables, context::log),
                new CompletionsClient(command.program(), URI.create("http://127.0.0.1:" + port), key));
        try {
            server.awaitHealth();
            server.process.onExit(() -> {
                if (!server.closed) {
                    context.modelLost(
                            command.program() + " has exited; its last output:\n" + server.process.lastOutput());
                }
            });
            return server;
        } catch (InterruptedException | RuntimeException e) {
            server.close();
            throw e;
        }
    }

    private void awaitHealth() throws InterruptedException {
        while (!client.isHealthy()) {
            if (!process.isAlive()) {
                throw new EngineException("%s exited with code %d; its last output:\n%s"
                        .formatted(command.program(), process.await(), process.lastOutput()));
            }
            Thread.sleep(POLL_INTERVAL.toMillis());
        }
        if (command.vllm()) {
            // It scores a text only if there is room for one more token.
            contextLength = client.contextLength() - 1;
        }
    }

    /**
     * Returns the base model, or that with an adapter, whose folder may then go. Closing it unloads the adapter.
     *
     * @param owner whether closing it also stops this server
     */
    public TokenServer model(@Nullable Path adapter, boolean owner) throws IOException {
        String name = adapter == null ? ServerCommand.BASE : "adapter-" + adapters.incrementAndGet();
        if (adapter != null) {
            // vLLM reads an adapter again after it has made room for others.
            Path copy = Files.createDirectory(folder.resolve(name));
            try {
                for (String file : List.of("adapter_config.json", "adapter_model.safetensors")) {
                    Files.copy(adapter.resolve(file), copy.resolve(file));
                }
                client.post(
                        "load_lora_adapter",
                        Json.object().put("lora_name", name).put("lora_path", copy.toString()));
            } catch (IOException | RuntimeException e) {
                Folders.delete(copy);
                throw e;
            }
        }
        return new TokenServer() {
            @Override
            public int contextLength() {
                return contextLength;
            }

            @Override
            public int concurrency() {
                return command.vllm() ? 256 : 2;
            }

            @Override
            public void generate(
                    int[] prompt, int limit, Sampling sampling, Set<Integer> endTokens, Predicate<Token> proceed) {
                client.generate(name, prompt, limit, sampling, endTokens, proceed);
            }

            @Override
            public List<double[]> logprobs(List<int[]> sequences) {
                return client.logprobs(name, sequences);
            }

            @Override
            public void close() {
                if (owner) {
                    ModelServer.this.close();
                } else if (adapter != null && !closed) {
                    client.post("unload_lora_adapter", Json.object().put("lora_name", name));
                    delete(folder.resolve(name));
                }
            }
        };
    }

    @Override
    public void close() {
        closed = true;
        process.close();
        delete(folder);
    }

    private static void delete(Path folder) {
        try {
            Folders.delete(folder);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
