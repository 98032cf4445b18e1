package dev.nexa.forge.cli;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.failures.UsageException;
import dev.nexa.forge.local.server.Home;
import dev.nexa.forge.local.server.HomeLock;
import dev.nexa.forge.local.server.LocalMode;
import dev.nexa.forge.sdk.AccountsClient;
import dev.nexa.forge.sdk.ForgeClient;
import dev.nexa.forge.views.EndpointView;
import java.io.IOException;
import java.net.URI;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
        name = "up",
        description =
                "Runs the API server, the dashboard, the operator and your endpoints on this machine until stopped.")
final class UpCommand implements Callable<Integer> {
    @Option(names = "--port", description = "The port to listen on (default: ${DEFAULT-VALUE}). 0 takes any free one.")
    int port = LocalMode.DEFAULT_PORT;

    @Option(
            names = "--host",
            description =
                    "The address to listen on (default: ${DEFAULT-VALUE}). Whoever has the administrator's key can run commands as you.")
    String host = LocalMode.LOOPBACK;

    @Override
    public Integer call() throws IOException, InterruptedException {
        if (port < 0 || port > 65_535) {
            throw new UsageException("--port must be from 0 to 65535, but is " + port);
        }
        Home home = Home.fromEnvironment();
        HomeLock.Outcome outcome = HomeLock.acquire(home, HomeLock.ServerInfo::lasting);
        if (outcome.holder() != null) {
            throw new UsageException("Forge is up already for " + home.root() + ", at "
                    + outcome.holder().url() + " (process " + outcome.holder().pid() + ")");
        }
        try (LocalMode forge = LocalMode.lasting(home, requireNonNull(outcome.lock()), host, port)) {
            ForgeClient client = new ForgeClient(URI.create(forge.url()), home.adminKey());
            URI link = new AccountsClient(client).signInLink();
            List<EndpointView> endpoints = client.endpoints();
            System.out.println("Forge is ready at " + forge.url());
            System.out.println("Dashboard: " + link + " (signs you in, once)");
            System.out.println("API key: in " + home.adminKeyFile());
            endpoints.forEach(
                    endpoint -> System.out.println("Endpoint " + endpoint.name() + ": " + endpoint.inferenceUrl()));
            Connection.mentionUnusedGpu();
            System.out.println("Press Ctrl-C to stop.");
            new CountDownLatch(1).await();
            return Forge.DONE;
        }
    }
}
