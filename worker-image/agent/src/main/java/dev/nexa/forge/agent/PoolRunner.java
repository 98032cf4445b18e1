package dev.nexa.forge.agent;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.host.Folders;
import dev.nexa.forge.protocol.AgentProtocol.Serving;
import dev.nexa.forge.protocol.AgentProtocol.StoredFiles;
import dev.nexa.forge.protocol.PoolProtocol;
import dev.nexa.forge.steps.ModelContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.serve.InferenceServer;
import dev.nexa.forge.steps.serve.ModelPool;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Serves a pool: it keeps the loaded adapters the same as the server's list, and reports on each. */
final class PoolRunner {
    /** A gateway may still send a request to a slot that has just left the list. */
    private static final Duration GRACE = Duration.ofSeconds(5);

    private static final Duration POLL_TIMEOUT = Duration.ofSeconds(30);
    private static final Duration RETRY_DELAY = Duration.ofMinutes(1);
    private static final int MAX_CAUSE_LENGTH = 1000;

    private final ApiClient server;
    private final EndpointRunner files;
    private final Path folder;
    private final Set<String> loaded = new HashSet<>();
    private final Map<String, String> failures = new HashMap<>();
    private final Map<String, Instant> retryAt = new HashMap<>();
    private final Map<String, Instant> unloadAt = new HashMap<>();

    PoolRunner(ApiClient server, Workspace workspace) {
        this.server = server;
        this.files = new EndpointRunner(server, workspace);
        this.folder = files.checkpointFolder();
    }

    /** Never returns. SIGTERM lets answers finish. */
    void run(String token, InetSocketAddress address) throws IOException, InterruptedException {
        List<String> slots = awaitChange();
        while (slots.isEmpty()) {
            slots = awaitChange();
        }
        Serving any = fetchAny(slots);
        ModelContext context = files.context(any);
        ModelPool pool = EndpointRunner.onOwnThread(() -> ModelPool.open(folder, EndpointRunner.options(any), context));
        follow(slots, pool);
        EndpointRunner.announce(InferenceServer.start(pool, context, address, token), address);
        while (true) {
            try {
                follow(awaitChange(), pool);
            } catch (ApiClient.Refusal e) {
                System.err.println("The pool keeps its adapters, as the server did not list them: " + e.getMessage());
                Thread.sleep(GRACE.toMillis());
            } catch (IOException | RuntimeException | Error e) {
                // The server's threads would keep a process alive that no longer follows its members.
                Agent.exit("The pool cannot follow its members: " + e, 1);
            }
        }
    }

    private List<String> awaitChange() throws InterruptedException {
        return server.poll(
                        "/pool",
                        new PoolProtocol.Probes(List.copyOf(loaded), failures),
                        PoolProtocol.Slots.class,
                        POLL_TIMEOUT)
                .ids();
    }

    /** All members name the same base, so one that is damaged need not keep the others from starting. */
    private Serving fetchAny(List<String> slots) throws IOException, InterruptedException {
        for (String slot : slots.subList(1, slots.size())) {
            try {
                return fetch(slot);
            } catch (StepFailure | ApiClient.Refusal e) {
                System.err.println("The slot " + slot + " cannot be fetched: " + e.getMessage());
            }
        }
        return fetch(slots.get(0));
    }

    private Serving fetch(String slot) throws IOException, InterruptedException {
        Serving serving = server.get("/pool/" + slot, Serving.class);
        Folders.delete(folder);
        StoredFiles all = serving.checkpoint();
        // A checkpoint may also hold whole models as exports.
        files.fetch(new StoredFiles(
                all.id(),
                all.singleFile(),
                all.files().stream()
                        .filter(file -> !file.path().matches("merged/.*|.*\\.gguf"))
                        .toList()));
        return serving;
    }

    private void follow(List<String> slots, ModelPool pool) throws IOException, InterruptedException {
        for (String slot : List.copyOf(loaded)) {
            if (!slots.contains(slot)) {
                loaded.remove(slot);
                unloadAt.put(slot, Instant.now().plus(GRACE));
            }
        }
        failures.keySet().removeIf(slot -> !slots.contains(slot) && pool.removeIfIdle(slot));
        retryAt.keySet().retainAll(failures.keySet());
        for (String slot : slots) {
            if (unloadAt.remove(slot) != null) {
                loaded.add(slot);
            } else if (!loaded.contains(slot) && Instant.now().isAfter(retryAt.getOrDefault(slot, Instant.MIN))) {
                load(slot, pool);
            }
        }
        unloadAt.entrySet().removeIf(due -> Instant.now().isAfter(due.getValue()) && pool.removeIfIdle(due.getKey()));
        Folders.delete(folder);
    }

    /** Whatever is wrong with one member must not end the others. */
    private void load(String slot, ModelPool pool) throws InterruptedException {
        try {
            pool.add(slot, folder, EndpointRunner.options(fetch(slot)));
            loaded.add(slot);
            failures.remove(slot);
        } catch (IOException | RuntimeException e) {
            String cause = requireNonNullElse(e.getMessage(), e.toString());
            System.err.println("The slot " + slot + " is not served: " + cause);
            pool.fail(slot, cause);
            failures.put(slot, cause.substring(0, Math.min(cause.length(), MAX_CAUSE_LENGTH)));
            retryAt.put(slot, Instant.now().plus(RETRY_DELAY));
        }
    }
}
