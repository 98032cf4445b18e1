package dev.nexa.forge.agent;

import dev.nexa.forge.host.Folders;
import dev.nexa.forge.host.Gpus;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.protocol.AgentProtocol;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.UUID;

/** Runs its tenant's jobs one after another in one process, so that the JVM and libtorch start only once. */
final class WarmWorker {
    private static final Duration HEARTBEAT_INTERVAL = Duration.ofSeconds(10);

    /** forge-agent sets this when it keeps running as a container's init process. */
    private static final String INIT_VARIABLE = "FORGE_AGENT_HAS_INIT";

    private WarmWorker() {}

    static void run(ApiClient server, Workspace workspace) throws IOException, InterruptedException {
        Path folder = workspace.root().resolve("attempt");
        Thread pulse = new Thread(() -> pulse(server), "pulse");
        pulse.setDaemon(true);
        pulse.start();
        while (true) {
            Folders.delete(folder);
            String token = server.post("/next", Json.object(), AgentProtocol.NextAttempt.class)
                    .token();
            if (token == null) {
                continue;
            }
            try {
                new AttemptRunner(
                                server.withToken(token),
                                new Workspace(folder),
                                UUID.randomUUID().toString())
                        .run();
            } catch (ApiClient.Refusal e) {
                System.err.println("The attempt was given up: " + e.getMessage());
            }
            killStrays();
        }
    }

    /** In a container, processes that a step leaves running are reparented to the script that started the agent. */
    private static void killStrays() {
        ProcessHandle self = ProcessHandle.current();
        ProcessHandle keeper =
                System.getenv(INIT_VARIABLE) == null ? self : self.parent().orElse(self);
        keeper.descendants().filter(process -> !process.equals(self)).forEach(ProcessHandle::destroyForcibly);
    }

    /** This heartbeat is only for the list of workers. Kubernetes tells the operator whether the Pod is alive. */
    private static void pulse(ApiClient server) {
        try {
            while (true) {
                server.post("/pulse", Gpus.figures());
                Thread.sleep(HEARTBEAT_INTERVAL.toMillis());
            }
        } catch (ApiClient.Refusal e) {
            System.err.println("No more heartbeats: " + e.getMessage());
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }
}
