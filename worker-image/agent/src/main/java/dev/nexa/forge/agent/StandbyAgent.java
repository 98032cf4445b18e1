package dev.nexa.forge.agent;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.nexa.forge.host.Folders;
import dev.nexa.forge.protocol.AgentProtocol;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.URI;
import java.nio.file.Path;
import java.util.UUID;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;

/** Local mode's warm worker. It runs an attempt for each token on its standard input, and exits when that closes. */
final class StandbyAgent {
    private StandbyAgent() {}

    static void run(URI server, Path work) throws IOException, InterruptedException {
        BlockingQueue<String> tokens = new LinkedBlockingQueue<>();
        Thread reader = new Thread(() -> read(tokens), "tokens");
        reader.setDaemon(true);
        reader.start();
        while (true) {
            ApiClient attempt = new ApiClient(server, tokens.take());
            String id = UUID.randomUUID().toString();
            Path folder = work.resolve(id);
            new AttemptRunner(attempt, new Workspace(folder), id)
                    .run(() -> System.out.println(AgentProtocol.REPORTING));
            Folders.delete(folder);
            System.out.println(AgentProtocol.STANDING_BY);
        }
    }

    private static void read(BlockingQueue<String> tokens) {
        try (BufferedReader input = new BufferedReader(new InputStreamReader(System.in, UTF_8))) {
            for (String token = input.readLine(); token != null; token = input.readLine()) {
                tokens.add(token);
            }
        } catch (IOException e) {
            System.err.println("The agent's input failed: " + e.getMessage());
        }
        // A running program ends too, because its guard's input closes.
        Runtime.getRuntime().halt(1);
    }
}
