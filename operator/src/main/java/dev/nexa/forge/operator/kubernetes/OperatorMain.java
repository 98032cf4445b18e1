package dev.nexa.forge.operator.kubernetes;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpServer;
import dev.nexa.forge.host.Egress;
import dev.nexa.forge.operator.installation.Installation;
import dev.nexa.forge.operator.pods.ClusterSettings;
import dev.nexa.forge.platform.kubernetes.KubernetesClients;
import dev.nexa.forge.platform.kubernetes.TenantNamespaces;
import dev.nexa.forge.platform.storage.Storage;
import dev.nexa.forge.platform.tokens.Tokens;
import dev.nexa.forge.settings.Settings;
import dev.nexa.forge.yaml.InvalidFileException;
import dev.nexa.forge.yaml.YamlFile;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.KubernetesClientException;
import io.fabric8.kubernetes.client.extended.leaderelection.LeaderCallbacks;
import io.javaoperatorsdk.operator.api.config.LeaderElectionConfigurationBuilder;
import java.io.IOException;
import java.net.HttpURLConnection;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Clock;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The operator's entry point in a Pod. */
public final class OperatorMain {
    private static final int PORT = 8080;

    private OperatorMain() {}

    public static void main(String[] arguments) throws IOException {
        try {
            Egress.configure();
            start();
        } catch (IllegalArgumentException | InvalidFileException | KubernetesClientException e) {
            System.err.println("The operator cannot start: " + e.getMessage());
            System.exit(2);
        }
    }

    private static void start() throws IOException {
        ClusterSettings cluster =
                YamlFile.read(Path.of(variable("FORGE_CLUSTER_CONFIG"))).as(ClusterSettings.class);
        Installation installation = new Installation(
                Settings.load(Path.of(variable("FORGE_CONFIG"))),
                cluster.workerImage() + " " + cluster.gpuWorkerImage(),
                variable("FORGE_PUBLIC_URL").replaceAll("/+$", ""));
        List<String> tenants = Arrays.stream(variable("FORGE_TENANTS").split(","))
                .map(String::strip)
                .distinct()
                .toList();
        KubernetesOperator.Dependencies parts = new KubernetesOperator.Dependencies(
                tenants,
                installation,
                cluster,
                Storage.fromEnvironment(System.getenv()),
                new Tokens(variable("FORGE_SIGNING_KEY")),
                Clock.systemUTC());

        AtomicReference<@Nullable KubernetesOperator> started = new AtomicReference<>();
        HttpServer probes = HttpServer.create(new InetSocketAddress(PORT), 0);
        // Losing Kubernetes' API makes it unready, not dead: a restart would not bring the API back.
        answer(
                probes,
                "/healthz",
                () -> Optional.ofNullable(started.get())
                                .filter(KubernetesOperator::halted)
                                .isPresent()
                        ? Optional.empty()
                        : Optional.of("ok\n"));
        answer(
                probes,
                "/readyz",
                () -> Optional.ofNullable(started.get())
                        .filter(KubernetesOperator::ready)
                        .map(operator -> "ok\n"));
        answer(probes, "/metrics", () -> Optional.ofNullable(started.get()).map(KubernetesOperator::metrics));
        probes.start();

        KubernetesClient client = KubernetesClients.create();
        String label = System.getenv(TenantNamespaces.VARIABLE);
        RemovedTenants removed = new RemovedTenants(
                client,
                variable("FORGE_NAMESPACE"),
                variable("FORGE_LEASE"),
                tenant -> label != null
                        && Optional.ofNullable(
                                        client.namespaces().withName(tenant).get())
                                .filter(found -> label.equals(
                                        found.getMetadata().getLabels().get(TenantNamespaces.LABEL)))
                                .isPresent(),
                parts.clock());
        KubernetesOperator operator = new KubernetesOperator(
                client,
                parts,
                LeaderElectionConfigurationBuilder.aLeaderElectionConfiguration(variable("FORGE_LEASE"))
                        .withLeaseNamespace(variable("FORGE_NAMESPACE"))
                        .withIdentity(variable("FORGE_POD_NAME"))
                        .withLeaderCallbacks(
                                new LeaderCallbacks(() -> removed.stopAllBut(tenants), () -> {}, leader -> {}))
                        .build());
        Optional.ofNullable(label)
                .ifPresent(name -> new TenantNamespaces(client, tenants, name, operator::serve).start());
        started.set(operator);
        Runtime.getRuntime().addShutdownHook(new Thread(() -> stop(operator)));
    }

    /** Stopping gives up the lease, at which the framework exits; that would block forever in a shutdown hook. */
    private static void stop(KubernetesOperator operator) {
        CompletableFuture.runAsync(operator::close)
                .completeOnTimeout(null, 3, TimeUnit.SECONDS)
                .join();
        Runtime.getRuntime().halt(0);
    }

    private static void answer(HttpServer server, String path, Supplier<Optional<String>> text) {
        server.createContext(path, exchange -> {
            try (exchange) {
                Optional<String> answer = text.get();
                exchange.getResponseHeaders().set("Content-Type", "text/plain; version=0.0.4");
                exchange.sendResponseHeaders(
                        answer.isPresent() ? HttpURLConnection.HTTP_OK : HttpURLConnection.HTTP_UNAVAILABLE, 0);
                exchange.getResponseBody().write(answer.orElse("not ready\n").getBytes(UTF_8));
            }
        });
    }

    private static String variable(String name) {
        return Optional.ofNullable(System.getenv(name))
                .filter(value -> !value.isBlank())
                .orElseThrow(() -> new IllegalArgumentException(name + " is not set"));
    }
}
