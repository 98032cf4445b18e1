package dev.nexa.forge.agent;

import dev.nexa.forge.files.Folders;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.protocol.AgentProtocol;
import dev.nexa.forge.resources.Gpus;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.UUID;

/** Does its tenant's jobs one after another in one process, so that the JVM and libtorch start only once. */
final class WarmWorker {
    private static final Duration PULSE_EVERY = Duration.ofSeconds(10);

    private WarmWorker() {}

    static void run(Server server, Workspace workspace) throws IOException, InterruptedException {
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
            } catch (Server.Refusal e) {
                System.err.println("The attempt was given up: " + e.getMessage());
            }
            ProcessHandle.current().descendants().forEach(ProcessHandle::destroyForcibly);
        }
    }

    /** Only for the list of workers: Kubernetes tells the operator whether this Pod is alive. */
    private static void pulse(Server server) {
        try {
            while (true) {
                server.post("/pulse", Gpus.figures());
                Thread.sleep(PULSE_EVERY.toMillis());
            }
        } catch (Server.Refusal e) {
            System.err.println("No more heartbeats: " + e.getMessage());
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }
}
